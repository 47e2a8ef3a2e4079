import { addressOf } from '../core/ip-ranges';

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
