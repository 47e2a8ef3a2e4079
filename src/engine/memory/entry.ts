import { expiryOf, type Rule, type Sourced } from '../../policy/rule';

/**
 * Memory holds two states of the policy at once. One side is in force, a draft writes to the
 * other, and publishing swaps their roles. Between drafts the two are the same.
 */
export type Side = 'left' | 'right';

/** One rule's identity, with the rule as each side has it. */
export interface Entry<R extends Rule = Rule> {
  /** Read only its Casbin values and its condition. The expiry and the source may differ between the sides. */
  readonly rule: R;
  left: Sourced<R> | undefined;
  right: Sourced<R> | undefined;
  /** When each side's rule expires, if it does. Saves each decision from parsing the time. */
  leftEnd: number | undefined;
  rightEnd: number | undefined;
}

export function otherSide(side: Side): Side {
  return side === 'left' ? 'right' : 'left';
}

/** As `entry[side]`, which V8 would look up by name on every call. */
export function ruleOn<R extends Rule>(side: Side, entry: Entry<R>): Sourced<R> | undefined {
  return side === 'left' ? entry.left : entry.right;
}

/** As `ruleOn`, unless the rule has expired by the given moment. */
export function liveOn<R extends Rule>(
  side: Side,
  entry: Entry<R>,
  at: number,
): Sourced<R> | undefined {
  const end = side === 'left' ? entry.leftEnd : entry.rightEnd;
  return end === undefined || end > at ? ruleOn(side, entry) : undefined;
}

export function setRuleOn(side: Side, entry: Entry, rule: Sourced | undefined): void {
  const expiry = rule && expiryOf(rule);
  const end = expiry === undefined ? undefined : Date.parse(expiry);
  if (side === 'left') {
    entry.left = rule;
    entry.leftEnd = end;
  } else {
    entry.right = rule;
    entry.rightEnd = end;
  }
}

/** The rules that one side has in some leaves. Each leaf is read at a single moment. */
export function* rulesIn<R extends Rule>(
  leaves: Iterable<readonly Entry<R>[]>,
  side: () => Side,
  wanted: (rule: Sourced<R>) => boolean,
): Generator<Sourced<R>> {
  for (const leaf of leaves) {
    const now = side();
    for (const rule of leaf.map((entry) => ruleOn(now, entry))) {
      if (rule && wanted(rule)) yield rule;
    }
  }
}
