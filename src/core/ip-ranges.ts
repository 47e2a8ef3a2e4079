import ipaddr from 'ipaddr.js';
import { isIP } from 'node:net';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

const MAPPED_PREFIX_BITS = 96;

/** Checks with `isIP` first, since ipaddr.js alone also accepts forms such as `010.1`. */
export function addressOf(text: string): Address | undefined {
  return isIP(text) === 0 || !ipaddr.isValid(text) ? undefined : ipaddr.process(text);
}

function rangeOf(text: string): [Address, number] | undefined {
  const [, base = '', bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const address = addressOf(base);
  if (!address) return undefined;
  const most = address.kind() === 'ipv4' ? 32 : 128;
  const isMapped = most === 32 && base.includes(':');
  const length = bits === undefined ? most : Number(bits) - (isMapped ? MAPPED_PREFIX_BITS : 0);
  return length >= 0 && length <= most ? [address, length] : undefined;
}

export function rangeError(text: string): string | undefined {
  return rangeOf(text) ? undefined : 'must be an IP address or a range such as 192.0.2.0/24';
}

/** A test of whether an address is in one of the ranges. An unknown address is in none. */
export function inRanges(ranges: readonly string[]): (address: string | undefined) => boolean {
  const parsed = ranges.map(rangeOf);
  return (text) => {
    const address = text === undefined || parsed.length === 0 ? undefined : addressOf(text);
    return (
      !!address &&
      parsed.some((range) => range?.[0].kind() === address.kind() && address.match(range))
    );
  };
}
