import { describeLacking } from '../../../agent/node/shared/lacking.ts';
import { urls } from './native.ts';
import { codedError, onConstruct, provide, unsupported } from './registry.ts';

const ABSENT = 0xffffffff;
const SCHEMES = ['http:', '', 'https:', 'ws:', 'ftp:', 'wss:', 'file:'];
const OTHER_SCHEME = 1;
const [SET_HOSTNAME, SET_HREF] = [2, 9];
const urlComponents = new Uint32Array(9);

/** Notes where each part of a URL starts, for the library to slice it. */
function measure(href: string): string {
  const protocolEnd = href.indexOf(':') + 1;
  const hash = href.indexOf('#');
  const body = hash < 0 ? href : href.slice(0, hash);
  const search = body.indexOf('?');
  let [usernameEnd, hostStart, hostEnd, port, path] = [protocolEnd, protocolEnd, protocolEnd, ABSENT, protocolEnd];
  if (href.startsWith('//', protocolEnd)) {
    const start = protocolEnd + 2;
    const slash = (search < 0 ? body : body.slice(0, search)).indexOf('/', start);
    path = slash >= 0 ? slash : search >= 0 ? search : body.length;
    const authority = href.slice(start, path);
    const at = authority.lastIndexOf('@');
    const firstColon = authority.indexOf(':');
    const lastColon = authority.lastIndexOf(':');
    const hasPort = lastColon > at && lastColon > authority.lastIndexOf(']');
    hostStart = start + Math.max(at, 0);
    usernameEnd = firstColon >= 0 && firstColon < at ? start + firstColon : hostStart;
    hostEnd = hasPort ? start + lastColon : path;
    if (hasPort) port = Number(authority.slice(lastColon + 1));
  } else if (href.startsWith('/.//', protocolEnd)) {
    path += 2;
  }
  const scheme = SCHEMES.indexOf(href.slice(0, protocolEnd));
  urlComponents.set([protocolEnd, usernameEnd, hostStart, hostEnd, port, path, search, hash, scheme < 0 ? OTHER_SCHEME : scheme]);
  return href;
}

function parse(input: string, base: string | undefined, throws = true): string | undefined {
  const href = urls.parse(input, base);
  if (href !== undefined) return measure(href);
  if (throws) throw Object.assign(codedError(TypeError, 'ERR_INVALID_URL', 'Invalid URL'), { input }, base === undefined ? {} : { base });
  return undefined;
}

function hostOf(domain: string): string {
  const href = domain === '' ? undefined : urls.parse(`ws://${domain}`);
  return href === undefined ? '' : measure(href).slice(urlComponents[2], urlComponents[3]);
}

function format(href: string, keepsHash: boolean, unicode: boolean, keepsSearch: boolean, keepsUser: boolean): string {
  measure(href);
  const [protocolEnd = 0, , hostStart = 0, hostEnd = 0, , , search = 0, hash = 0] = urlComponents;
  const hasUser = href[hostStart] === '@';
  const host = href.slice(hostStart + (hasUser ? 1 : 0), hostEnd);
  return [
    hasUser && !keepsUser ? href.slice(0, protocolEnd + 2) : href.slice(0, hostEnd - host.length),
    unicode ? urls.toUnicode(host) : host,
    href.slice(hostEnd, Math.min(search, hash)),
    keepsSearch ? href.slice(search, hash) : '',
    keepsHash ? href.slice(hash) : '',
  ].join('');
}

provide('url', {
  urlComponents,
  parse,
  format,
  canParse: (input: string, base?: string) => urls.parse(input, base) !== undefined,
  update(href: string, part: number, value: string) {
    const updated = part === SET_HREF ? urls.parse(value) : urls.update(href, part, value);
    return updated !== undefined && measure(updated);
  },
  getOrigin: (href: string) => /^(?:https?|wss?|ftp):\/\/[^/]*/.exec(urls.parse(href) ?? '')?.[0].replace(/\/\/.*@/, '//') ?? 'null',
  domainToASCII: hostOf,
  domainToUnicode: (domain: string) => urls.toUnicode(hostOf(domain)),
  pathToFileURL(path: string, isWindows: boolean, host?: string) {
    const slashed = isWindows ? path.replaceAll('\\', '/') : path;
    const escaped = slashed.replace(
      /[\0\t\n\r "#%?[\\\]^|~]/g,
      (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
    );
    const href = parse(`file://${escaped.startsWith('/') ? '' : '/'}${escaped}`, undefined, true) as string;
    return host === undefined ? href : measure(urls.update(href, SET_HOSTNAME, host) ?? href);
  },
});

onConstruct('URLPattern', unsupported(describeLacking('url_pattern', 'URLPattern')));
