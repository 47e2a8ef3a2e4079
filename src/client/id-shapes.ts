// A check compares ids as text, so an id matches a typed value only if it is how that value prints.
// A database is more lenient: it would read `007` as 7, and an upper-case UUID as a lower-case one.

export function isInteger(id: string, bits: 32 | 64 = 64): boolean {
  return /^(0|-?[1-9]\d{0,18})$/.test(id) && BigInt.asIntN(bits, BigInt(id)) === BigInt(id);
}

export function isUuid(id: string): boolean {
  return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(id);
}

export function isObjectId(id: string): boolean {
  return /^[\da-f]{24}$/.test(id);
}
