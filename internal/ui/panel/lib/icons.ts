import { svg } from './dom.ts';

// Each icon is one stroked path on a 16 by 16 grid.
const paths = {
  resume: 'M3 3v10M6.5 3l7 5-7 5z',
  rewind: 'M13 3v10M9.5 3l-7 5 7 5z',
  over: 'M2 8.5a6 6 0 0 1 11.5-1.5M14 3.5V7.5h-4M8 11.5a.8.8 0 1 0 .01 0',
  overBack: 'M14 8.5a6 6 0 0 0-11.5-1.5M2 3.5V7.5h4M8 11.5a.8.8 0 1 0 .01 0',
  into: 'M8 1.5v7.5M5 6l3 3 3-3M8 12.2a.8.8 0 1 0 .01 0',
  out: 'M8 9.5V2M5 5l3-3 3 3M8 12.2a.8.8 0 1 0 .01 0',
  back: 'M14 8H6.5M9.5 5l-3 3 3 3M2.5 7.2a.8.8 0 1 0 .01 0',
  zoomIn: 'M7 2.5a4.5 4.5 0 1 0 .01 0M10.5 10.5L14 14M5 7h4M7 5v4',
  zoomOut: 'M7 2.5a4.5 4.5 0 1 0 .01 0M10.5 10.5L14 14M5 7h4',
  fit: 'M2 3.5v9M14 3.5v9M4.5 8h7M6.5 6l-2 2 2 2M9.5 6l2 2-2 2',
  clock: 'M8 2a6 6 0 1 0 .01 0M8 5v3.2l2 1.3',
  lanes: 'M2 4h12M2 8h12M2 12h12M5 3v2M10 7v2M7 11v2',
  theme: 'M8 2a6 6 0 1 0 .01 0M8 2v12M8 5l3.5-1.5M8 8l5.4-2.4M8 11l6-2.6',
  help: 'M8 1.7a6.3 6.3 0 1 0 .01 0M6.2 6.3a1.85 1.85 0 1 1 2.6 1.8c-.5.3-.8.6-.8 1.2M8 11.4v.1',
  close: 'M4 4l8 8M12 4l-8 8',
  edit: 'M2.5 13.5l.7-3 7.8-7.8 2.3 2.3-7.8 7.8zM9.5 4.2l2.3 2.3',
  console: 'M3 4.5L6.5 8 3 11.5M8.5 12H13',
  code: 'M5.5 4.5L2 8l3.5 3.5M10.5 4.5L14 8l-3.5 3.5',
  filter: 'M2.5 3h11L9.5 8.3v4.2l-3 1.2V8.3z',
  clear: 'M8 2.5a5.5 5.5 0 1 0 .01 0M4.2 11.8l7.6-7.6',
  why: 'M12.5 11a1.7 1.7 0 1 0 .01 0M3.5 1.6a1.7 1.7 0 1 0 .01 0M3.5 5v2a2 2 0 0 0 2 2h5a2 2 0 0 1 2 2',
  failure: 'M8 1.7a6.3 6.3 0 1 0 .01 0M8 4.8v3.7M8 11.1v.1',
  check: 'M3 8.5l3.2 3.2L13 4.8',
  shrink: 'M2 2l4.5 4.5M6.5 3v3.5H3M14 14L9.5 9.5M9.5 13V9.5H13',
  download: 'M8 2v8M5 7l3 3 3-3M3 13.5h10',
  chevron: 'M6 4l4 4-4 4',
};

export type IconName = keyof typeof paths;

export function icon(name: IconName): SVGElement {
  return svg('svg', { class: 'icon', viewBox: '0 0 16 16', 'aria-hidden': 'true' }, svg('path', { d: paths[name] }));
}
