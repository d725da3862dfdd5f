// The names of a process's channels. The replay host uses this file too.

export interface Address {
  address: string;
  family: string;
  port: number;
}

/** Drops the IPv6 wrapping that a dual-stack listener sees on an IPv4 peer. */
export function hostPort({ address, port }: { address: string; port: number }): string {
  const ip = address.startsWith('::ffff:') ? address.slice(7) : address;
  return ip.includes(':') ? `[${ip}]:${port}` : `${ip}:${port}`;
}

export function parseHostPort(text: string, mapped = false): Address {
  const colon = text.lastIndexOf(':');
  const ip = text.slice(0, colon).replace(/^\[|\]$/g, '');
  const address = mapped ? `::ffff:${ip}` : ip;
  return { address, family: address.includes(':') ? 'IPv6' : 'IPv4', port: Number(text.slice(colon + 1)) };
}

/** The twin of recording.TCPNamer. */
export class Namer {
  private readonly uses = new Map<string, number>();

  /** Returns the channel that a new connection sends on. */
  name(scheme: string, local: string, remote: string): string {
    const name = `${scheme}:${local}>${remote}`;
    const count = (this.uses.get(name) ?? 0) + 1;
    this.uses.set(name, count);
    return count > 1 ? `${name}#${count}` : name;
  }
}

export function splitChannel(channel: string): { scheme: string; from: string; to: string; use: string } {
  const [, scheme = '', from = '', to = '', use = ''] = /^([^:]*):([^>]*)>([^#]*)(.*)$/.exec(channel) ?? [];
  return { scheme, from, to, use };
}

export function reverseChannel(channel: string): string {
  const { scheme, from, to, use } = splitChannel(channel);
  return `${scheme}:${to}>${from}${use}`;
}

/** A Unix socket's path as one end of a channel. */
export function pathEnd(path: string): string {
  return path.replace(/[>#%]|[^ -~]/g, (character) => `%${character.charCodeAt(0).toString(16)};`);
}

/** The channel on which a parent sends to one of its child's descriptors. */
export function childChannel(child: number, fd: number): string {
  return `pipe:parent-of-${child}>${child}/${fd}`;
}
