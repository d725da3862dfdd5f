// Generated from internal/coordinator/api/protocol, where the fields are explained.
// To renew it: go test ./internal/coordinator/api/protocol -update

export const PROTOCOL_VERSION = 1;

export interface Methods {
  try: { params: TryParams; result: Run };
  shrink: { params: ShrinkParams; result: Run };
  compare: { params: RunParams; result: Comparison };
  diff: { params: RunParams; result: Differences };
  patch: { params: RunParams; result: PatchText };
  save: { params: RunParams; result: Saved };
  discard: { params: RunParams; result: Record<string, never> };
  why: { params: WhyParams; result: Graph };
  path: { params: PathParams; result: Path };
  crashes: { params: Record<string, never>; result: CrashList };
  crashSource: { params: CrashSourceParams; result: CrashedSource };
  replay: { params: RunParams; result: Replay };
  pause: { params: AtParams; result: Pause };
  step: { params: StepParams; result: Pause };
  seek: { params: SeekParams; result: Pause };
  scopes: { params: FrameParams; result: ScopeList };
  evaluate: { params: ExpressionParams; result: Property };
  properties: { params: HandleParams; result: PropertyList };
  hits: { params: FileParams; result: HitCounts };
  log: { params: LogParams; result: LogEntries };
  hello: { params: Record<string, never>; result: Greeting };
  cancel: { params: CancelParams; result: Record<string, never> };
  runs: { params: Record<string, never>; result: RunList };
  timeline: { params: RunParams; result: Timeline };
  events: { params: EventsParams; result: EventList };
  search: { params: SearchParams; result: Matches };
  event: { params: EventParams; result: EventDetail };
  files: { params: RunParams; result: FileList };
  source: { params: FileParams; result: Source };
  highlight: { params: HighlightParams; result: Highlight };
  page: { params: HostParams; result: Page };
  keys: { params: HostParams; result: KeyList };
  key: { params: KeyParams; result: KeyValue };
  findTab: { params: FindTabParams; result: FoundTab };
  outputs: { params: EventParams; result: OutputList };
}
export interface Assertion {
  host: string;
  expression: string;
}
export interface AtParams {
  run: string;
  at: string;
}
export interface Breakpoint {
  file: string;
  line: number;
  condition?: string;
}
export interface CancelParams {
  id: number;
}
export type Code = 'malformed' | 'too-large' | 'unknown-method' | 'bad-params' | 'not-found' | 'busy' | 'cancelled' | 'failed' | 'internal';
export interface ComparedEvent {
  kind: string;
  before?: string;
  after?: string;
  label?: string;
  messages: string[];
  count?: number;
}
export interface Comparison {
  before: Failure[];
  after: Failure[];
  rows: ComparedEvent[];
  steps: string[];
  notes: string[];
}
export interface Coverage {
  frame: number;
  excluded: number[];
  slice: number[];
}
export interface Crash {
  id: string;
  message: string;
  state: string;
  count: number;
  last: number;
  traced: number;
  stack: CrashFrame[];
  path: Path;
  notes: string[];
}
export interface CrashFrame {
  function: string;
  file: string;
  line: number;
}
export interface CrashList {
  crashes: Crash[];
}
export interface CrashSourceParams {
  crash: string;
  file: string;
}
export interface CrashedSource {
  text: string;
  process?: Coverage;
  calls: Coverage[];
}
export interface Difference {
  before?: StoryStep;
  after?: StoryStep;
}
export interface Differences {
  statements: Difference[];
  endings: Ending[];
  doubt?: string;
}
export interface Divergence {
  event: string;
  message: string;
  expected?: string;
  actual?: string;
}
export interface Edge {
  from: number;
  to: number;
  kind: string;
}
export interface Edit {
  host?: string;
  file?: string;
  text: string;
  at?: string;
}
export interface Ending {
  kind: string;
  host: string;
  name: string;
  before: string;
  after: string;
}
export interface EventDetail {
  event: string;
  kind: string;
  cause?: string;
  input?: Message;
  outputs: Message[];
  values: LoggedValue[];
}
export interface EventList {
  events: EventRow[];
}
export interface EventParams {
  run: string;
  event: string;
}
export interface EventRow {
  event: string;
  kind: string;
  cause?: string;
  received?: MessageRow;
  sent?: MessageRow;
}
export interface EventsParams {
  run: string;
  events: string[];
}
export interface ExpressionParams {
  run: string;
  at: string;
  frame?: number;
  expression: string;
}
export interface Failure {
  event: string;
  at: string;
  message: string;
  file?: string;
  line?: number;
}
export interface File {
  name: string;
  hosts: string[];
  edited: boolean;
}
export interface FileList {
  files: File[];
}
export interface FileParams {
  run: string;
  host?: string;
  file: string;
}
export interface FindTabParams {
  url: string;
  loaded?: number;
}
export interface FoundTab {
  run: string;
  event: string;
}
export interface Frame {
  function: string;
  file: string;
  line: number;
  column: number;
}
export interface FrameParams {
  run: string;
  at: string;
  frame?: number;
}
export interface Graph {
  nodes: Node[];
  edges: Edge[];
  root: number;
  story: StoryStep[];
  total: number;
  notes: string[];
  doubt?: string;
}
export interface Greeting {
  protocol: number;
  crashes: boolean;
}
export interface Handle {
  expression?: string;
  path: number[];
}
export interface HandleParams {
  run: string;
  at: string;
  frame?: number;
  handle: Handle;
}
export interface Highlight {
  classes: string[];
  lines: number[][];
}
export interface HighlightParams {
  file: string;
  text: string;
}
export interface HitCounts {
  counts: Record<string, number>;
}
export interface Host {
  name: string;
  kind: string;
  events: number;
}
export interface HostParams {
  run: string;
  host: string;
  event?: string;
}
export interface Key {
  db: number;
  name: string;
  type: string;
  size: number;
  ttl?: number;
}
export interface KeyList {
  event: string;
  keys: Key[];
}
export interface KeyParams {
  run: string;
  host: string;
  event?: string;
  db?: number;
  name: string;
}
export interface KeyValue {
  json: string;
}
export interface LogEntries {
  entries: LogEntry[];
  more: number;
}
export interface LogEntry {
  at: string;
  value: Value;
}
export interface LogParams {
  run: string;
  file: string;
  line: number;
  condition?: string;
  expression: string;
}
export interface LoggedValue {
  name: string;
  count: number;
  first: string;
}
export interface Matches {
  indexes: number[];
}
export interface Message {
  channel: string;
  type: string;
  size: number;
  summary: string;
  peers: string[];
  text: string;
  cut: boolean;
}
export interface MessageRow {
  channel: string;
  type: string;
  size: number;
  summary: string;
  peers: string[];
}
export type Move = 'into' | 'over' | 'out' | 'continue';
export interface Node {
  id: number;
  event: string;
  file?: string;
  line?: number;
  hit?: number;
  name: string;
  value: string;
  code?: string;
  library?: boolean;
}
export type Notice = 'runs' | 'crashes';
export interface Origin {
  parent: string;
  title: string;
  verdict: string;
  reason: string;
}
export interface OutputList {
  outputs: Message[];
}
export interface Page {
  event: string;
  url: string;
  html: string;
  width: number;
  missing: string[];
}
export interface PatchText {
  patch: string;
}
export interface Path {
  complete: boolean;
  object: string;
  steps: PathStep[];
  listeners: PathStep[];
  doubt?: string;
}
export interface PathParams {
  run: string;
  failure?: number;
}
export interface PathStep {
  label: string;
  event?: string;
  file: string;
  line: number;
  hit?: number;
  text: string;
}
export interface Pause {
  at: string;
  stack: Frame[];
  reason?: string;
}
export interface Progress {
  message: string;
  done: number;
  total: number;
}
export interface Property {
  name: string;
  value: Value;
  handle: Handle;
}
export interface PropertyList {
  properties: Property[];
}
export interface Question {
  at?: string;
  frame?: number;
  expression?: string;
  selector?: string;
  failure?: number;
  node?: number;
}
export interface Replay {
  events: number;
  failures: Failure[];
  divergences: Divergence[];
  notes: string[];
}
export interface Reply {
  id: number;
  result?: unknown;
  error?: ReplyError;
  progress?: Progress;
  notice?: Notice;
}
export interface ReplyError {
  code: Code;
  message: string;
}
export interface Run {
  id: string;
  path?: string;
  command: string[];
  hosts: Host[];
  events: number;
  loads: number;
  live: boolean;
  problem?: string;
  origin?: Origin;
}
export interface RunList {
  runs: Run[];
}
export interface RunParams {
  run: string;
}
export interface Saved {
  path: string;
}
export interface Scope {
  name: string;
  variables: Property[];
}
export interface ScopeList {
  scopes: Scope[];
}
export interface SearchParams {
  run: string;
  text?: string;
  hosts?: string[];
  messages?: boolean;
  active?: boolean;
}
export interface SeekParams {
  run: string;
  host?: string;
  file: string;
  line: number;
  hit?: number;
  event?: string;
}
export interface ShrinkParams {
  run: string;
  assert?: Assertion;
}
export interface Source {
  name: string;
  hosts: string[];
  edited: boolean;
  text: string;
}
export interface StepParams {
  run: string;
  at: string;
  move: Move;
  backwards?: boolean;
  breakpoints?: Breakpoint[];
}
export interface StoryStep {
  id: number;
  event: string;
  file?: string;
  line?: number;
  hit?: number;
  name: string;
  value: string;
  code?: string;
  library?: boolean;
  says: string;
  during: string;
  with: Node[];
  folded?: number;
}
export interface Timeline {
  hosts: Host[];
  lanes: number[];
  times: number[];
  links: number[];
}
export interface TryParams {
  run: string;
  edits: Edit[];
  assert?: Assertion;
}
export interface Value {
  type: string;
  preview: string;
  expandable?: boolean;
}
export interface WhyParams {
  run: string;
  question: Question;
  control?: boolean;
  hosts?: string[];
  unfold?: number[];
}
