import { expiryOf, type Rule, type Sourced } from '../../policy/rule';

// Memory holds the settled rules, and over them a layer for each change that is being prepared or
// committed. A view says which layers count. So a change of any size takes effect in one step, and
// several can be prepared at once.

/** The edits of one change. */
export class Layer {
  /** Each entry that it has a version of, with the rule as the caller last gave it. */
  readonly entries = new Map<Entry, Rule>();
  /** Its place among the changes that wait to be committed, and among those in force. */
  acceptedAt = Infinity;
  publishedAt = Infinity;
  edits = 0;
  /** How many rules it adds, less those that it removes. */
  growth = 0;
  hasBundles = false;
}

export interface LayerFilter {
  sees(layer: Layer): boolean;
}

/** What is known of one rule's identity: the rule, or that there is none. */
export interface State<R extends Rule = Rule> {
  stored: Sourced<R> | undefined;
  /** When it expires, if it does. Saves each decision from parsing the time. */
  end: number | undefined;
}

export interface Version<R extends Rule = Rule> extends State<R> {
  readonly layer: Layer;
}

/** One rule's identity, with its settled state. */
export interface Entry<R extends Rule = Rule> extends State<R> {
  /** Read only its Casbin values and its condition. The expiry and the source may differ by layer. */
  readonly rule: R;
  /** Oldest first. Nearly always absent. */
  versions: Version<R>[] | undefined;
}

function stateOn<R extends Rule>(view: LayerFilter, entry: Entry<R>): State<R> {
  return entry.versions?.findLast(({ layer }) => view.sees(layer)) ?? entry;
}

export function ruleOn<R extends Rule>(view: LayerFilter, entry: Entry<R>): Sourced<R> | undefined {
  return entry.versions === undefined ? entry.stored : stateOn(view, entry).stored;
}

/** As `ruleOn`, unless the rule has expired by the given moment. */
export function liveOn<R extends Rule>(
  view: LayerFilter,
  entry: Entry<R>,
  at: number,
): Sourced<R> | undefined {
  const { stored, end } = entry.versions === undefined ? entry : stateOn(view, entry);
  return end === undefined || end > at ? stored : undefined;
}

export function parsedEnd(rule: Sourced | undefined): number | undefined {
  const expiry = rule && expiryOf(rule);
  return expiry === undefined ? undefined : Date.parse(expiry);
}

/** The rules that a view has in some leaves. Each leaf is read at a single moment. */
export function* rulesIn<R extends Rule>(
  leaves: Iterable<readonly Entry<R>[]>,
  view: LayerFilter,
  wanted: (rule: Sourced<R>) => boolean,
): Generator<Sourced<R>> {
  for (const leaf of leaves) {
    for (const rule of leaf.map((entry) => ruleOn(view, entry))) {
      if (rule && wanted(rule)) yield rule;
    }
  }
}
