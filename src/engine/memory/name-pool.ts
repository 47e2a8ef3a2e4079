import { type Parent, partnerOf, type Sourced, whenOf } from '../../policy/rule';
import type { ParentIndex } from './parent-index';

/** The pool starts afresh at this size, so names that no rule uses any more cannot pile up. */
const POOL_SIZE = 65_536;
/** V8 copies a shorter substring; from this length on, it points into the text it came from. */
const SHORTEST_SLICE = 13;

/** Makes the copies of rules that memory keeps: frozen, compact, and sharing repeated names. */
export class NamePool {
  private readonly names = new Map<string, string>();

  constructor(private readonly parents: ParentIndex) {}

  copy(rule: Sourced): Sourced {
    const source = this.shared(rule.source);
    if (rule.kind === 'bundle') {
      const [name, includes] = [this.shared(rule.name), this.shared(rule.includes)];
      return Object.freeze({ kind: 'bundle', name, includes, source });
    }
    if (rule.kind === 'parent') return this.copyParent(rule, source);
    const subject = this.shared(rule.subject);
    const org = this.shared(rule.org);
    const copy: Sourced<typeof rule> =
      rule.kind === 'membership'
        ? { kind: 'membership', subject, group: this.shared(rule.group), org, source }
        : {
            kind: 'permission',
            subject,
            org,
            type: this.shared(rule.type),
            id: this.shared(rule.id),
            action: this.shared(rule.action),
            effect: rule.effect === 'allow' ? 'allow' : 'deny',
            source,
          };
    if (rule.expires_at !== undefined) copy.expires_at = this.shared(rule.expires_at);
    const when = whenOf(rule);
    if (when !== undefined && copy.kind === 'permission') copy.when = this.shared(when);
    const partner = partnerOf(rule);
    return Object.freeze(partner === undefined ? copy : { ...copy, partner: this.shared(partner) });
  }

  /**
   * Ids would flood the pool, so each is taken from another link that names the same object. Looking a
   * folder up by the very string that it is filed under is also quicker than by an equal one.
   */
  private copyParent(rule: Parent, source: string): Sourced {
    const { org, type, parent_type, parent_id } = rule;
    const { byChild, byParent } = this.parents;
    const asParent = (of: string, id: string) =>
      byParent.anyOne([org, of, undefined, id])?.rule.parent_id;
    return Object.freeze({
      kind: 'parent',
      type: this.shared(type),
      id: asParent(type, rule.id) ?? ownCopy(rule.id),
      parent_type: this.shared(parent_type),
      parent_id:
        asParent(parent_type, parent_id) ??
        byChild.anyOne([org, parent_type, parent_id])?.rule.id ??
        ownCopy(parent_id),
      org: this.shared(org),
      source,
    });
  }

  private shared(name: string): string {
    const known = this.names.get(name);
    if (known !== undefined) return known;
    if (this.names.size === POOL_SIZE) this.names.clear();
    const own = ownCopy(name);
    this.names.set(own, own);
    return own;
  }
}

/** Joining forces a real copy, so the name does not keep a whole file or request body in memory. */
function ownCopy(name: string): string {
  return name.length < SHORTEST_SLICE ? name : [name.slice(0, 1), name.slice(1)].join('');
}
