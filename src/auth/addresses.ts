import ipaddr from 'ipaddr.js';
import { isIP } from 'node:net';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

const MAPPED_PREFIX_BITS = 96;

/** Checks with `isIP` first, since ipaddr.js alone also accepts forms such as `010.1`. */
function addressOf(text: string): Address | undefined {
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

/** The caller's own address: the last one in the chain that is not a trusted proxy's. */
export function forwardedAddress(
  peer: string | undefined,
  forwardedFor: string | undefined,
  isProxy: (address: string | undefined) => boolean,
): string | undefined {
  const chain = forwardedFor?.split(',') ?? [];
  let address = peer;
  while (chain.length > 0 && isProxy(address)) {
    const withoutPort = (chain.pop() ?? '')
      .trim()
      .replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
    address = addressOf(withoutPort)?.toString();
  }
  return address;
}

/** The network that one party controls, for rate limiting: an IPv4 address, or an IPv6 /64. */
export function networkOf(text: string | undefined): string {
  const address = addressOf(text ?? '');
  return address?.kind() === 'ipv6' ? address.toByteArray().slice(0, 8).join() : String(address);
}
