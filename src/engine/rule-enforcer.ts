import {
  type Assertion,
  DefaultRoleManager,
  Enforcer,
  newModelFromString,
  type RoleManager,
} from 'casbin';
import type { Permission } from '../policy/rule';
import type { Request } from './decision';

/** A permission as Casbin holds it. */
export type Row = string[];

export function rowOf(rule: Permission): Row {
  return [rule.subject, rule.org, rule.type, rule.id, rule.action, rule.effect];
}

/** What Casbin's `g` and `g2` consult. */
export interface RoleManagers {
  g: RoleManager;
  g2: RoleManager;
}

/** The private step in which Casbin finds the matcher that it has compiled. */
interface Compiling {
  getExpression(isAsync: boolean, matcher: string): unknown;
}

/** A Casbin enforcer that holds no policy: each request brings the rules to evaluate. */
export class RuleEnforcer extends Enforcer {
  /** The current request's role managers. Set only after `skipPerRequestSetup`. */
  private roles: RoleManagers | undefined;

  /** False for a model with the request definition of format 1. */
  private definesWithin = false;

  static async of(modelText: string): Promise<RuleEnforcer> {
    const ruleEnforcer = new RuleEnforcer();
    await ruleEnforcer.initWithModelAndAdapter(newModelFromString(modelText));
    ruleEnforcer.definesWithin = ruleEnforcer.definition('r', 'r').tokens.includes('r_within');
    return ruleEnforcer;
  }

  /** The verdict, and the row that decided it, if one did. No rows is a deny. */
  enforceOn(request: Request, rows: Row[], roles: RoleManagers): [allowed: boolean, row: Row] {
    if (rows.length === 0) return [false, []];
    this.definition('p', 'p').policy = rows;
    if (this.roles) {
      this.roles = roles;
    } else {
      this.definition('g', 'g').rm = roles.g;
      this.definition('g', 'g2').rm = roles.g2;
    }
    return this.enforceExSync(...(this.definesWithin ? request : request.slice(0, -1)));
  }

  /** Whether the matcher takes one row, whatever the model's effect would make of that. */
  matches(request: Request, row: Row, roles: RoleManagers): boolean {
    const effect = this.definition('e', 'e');
    const own = effect.value;
    const isDeny = row.at(-1) === 'deny';
    effect.value = isDeny ? '!some(where (p_eft == deny))' : 'some(where (p_eft == allow))';
    try {
      return this.enforceOn(request, [row], roles)[0] !== isDeny;
    } finally {
      effect.value = own;
    }
  }

  /** A matcher that ignores `within` would drop inherited denies, so it must be given no parent. */
  get readsWithin(): boolean {
    return this.definesWithin && /\br_within\b/.test(this.definition('m', 'm').value);
  }

  /**
   * Spares Casbin the setting up that it repeats for each request. It still evaluates the matcher
   * and the effect itself. Only for the standard matcher, which calls nothing but `g` and `g2`.
   */
  skipPerRequestSetup(): void {
    // For each request Casbin would copy all of its own functions, and wrap each role manager in a new memo.
    const none = new DefaultRoleManager(0);
    this.roles = { g: none, g2: none };
    this.model.model.delete('g');
    this.functions.clear();
    this.functions.set('g', (member: string, group: string, org: string) =>
      this.roles?.g.syncedHasLink?.(member, group, org),
    );
    this.functions.set('g2', (bundle: string, action: string) =>
      this.roles?.g2.syncedHasLink?.(bundle, action),
    );

    // It would build and hash a key as long as the matcher, only to find the same compiled one.
    const compiling = this as unknown as Compiling;
    const matcher = compiling.getExpression(false, this.definition('m', 'm').value);
    compiling.getExpression = () => matcher;
  }

  definition(section: string, key: string): Assertion {
    const found = this.model.model.get(section)?.get(key);
    if (!found) throw new Error(`it does not define ${key}`);
    return found;
  }

  /** Casbin's own functions, such as `keyMatch`. It copies every one for each row that it tries. */
  get functions(): Map<string, unknown> {
    return this.fm.getFunctions() as Map<string, unknown>;
  }
}
