import { type Assertion, Effect, Enforcer, newModelFromString } from 'casbin';
import type { Permission } from '../policy/rule';
import { compileMatcher, type Matcher, type RoleManagers } from './compile-matcher';
import type { Request } from './decision';

/** A permission as Casbin holds it. */
export type Row = string[];

export function rowOf(rule: Permission): Row {
  return [rule.subject, rule.org, rule.type, rule.id, rule.action, rule.effect];
}

function effectOf(row: Row): Effect {
  return row[row.length - 1] === 'allow' ? Effect.Allow : Effect.Deny;
}

/** The model's matcher and effect, ready to be used for every request. */
interface Prepared {
  matcher: Matcher;
  effect: Assertion;
}

/** A Casbin enforcer that holds no policy: each request brings the rules to evaluate. */
export class RuleEnforcer extends Enforcer {
  /** Set only by `skipPerRequestSetup`. */
  private prepared: Prepared | undefined;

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
    if (this.prepared) return this.enforcePrepared(this.prepared, request, rows, roles);
    this.definition('p', 'p').policy = rows;
    this.definition('g', 'g').rm = roles.g;
    this.definition('g', 'g2').rm = roles.g2;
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
   * Compiles the model's matcher, so that a request costs none of the setting up that Casbin repeats
   * for each request and each row. Only for the standard matcher.
   */
  skipPerRequestSetup(): void {
    const matcher = compileMatcher(this.definition('m', 'm').value, {
      request: this.definition('r', 'r').tokens,
      row: this.definition('p', 'p').tokens,
    });
    this.prepared = { matcher, effect: this.definition('e', 'e') };
  }

  /** Casbin's loop over the rows. Its own effector still gives the verdict, by the model's effect. */
  private enforcePrepared(
    { matcher, effect }: Prepared,
    request: Request,
    rows: Row[],
    roles: RoleManagers,
  ): [allowed: boolean, row: Row] {
    const effects = this.eft.newStream(effect.value);
    let deciding: Row = [];
    for (const row of rows) {
      const isMatch = matcher(request, row, roles);
      const [, decides, isDone] = effects.pushEffect(
        isMatch ? effectOf(row) : Effect.Indeterminate,
      );
      if (decides) deciding = row;
      if (isDone) break;
    }
    return [effects.current(), deciding];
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
