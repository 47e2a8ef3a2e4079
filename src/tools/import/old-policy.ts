import { messageOf, type ValidationError } from '../../core/errors';
import { isNull, ambiguityOf, trailingAmbiguityOf } from '../../policy/files/ambiguous-names';
import { shown } from '../../policy/files/parsed-file';
import type { OldModel, OldQuestion } from './old-model';

/** `path` is the rule's `FILE:LINE`, or identifies its MongoDB document. */
export type OldPermission = OldQuestion & { path: string; effect: 'allow' | 'deny' };

export interface OldMembership {
  path: string;
  subject: string;
  role: string;
  domain: string;
}

/** The old rules as Casbin itself reads them, each with its place. */
export class OldPolicy {
  readonly permissions: OldPermission[] = [];
  readonly memberships: OldMembership[] = [];
  readonly errors: ValidationError[] = [];
  readonly notes: ValidationError[] = [];

  constructor(readonly model: OldModel) {}

  /**
   * Runs one of Casbin's loaders on a row and records what it adds. False if Casbin skipped the
   * row.
   */
  take(path: string, load: () => void): boolean {
    const [p = [], g = []] = ['p', 'g'].map(
      (key) => this.model.casbin.model.get(key)?.get(key)?.policy,
    );
    const [permissions, memberships] = [p.length, g.length];
    try {
      load();
    } catch (error) {
      this.errors.push({ path, message: `Casbin cannot read this (${messageOf(error)})` });
      return true;
    }
    const [permission, membership] = [p[permissions], g[memberships]];
    if (permission) this.addPermission(path, permission);
    if (membership) this.addMembership(path, membership);
    return (permission ?? membership) !== undefined;
  }

  /** The values by field name. Records an error instead if there are too few or too many. */
  private named(
    path: string,
    fields: readonly string[],
    values: string[],
  ): Record<string, string> | undefined {
    const missing = fields.find((field, at) => field !== 'effect' && !values[at]);
    const surplus = values.slice(fields.length).find((value) => value !== '' && !isNull(value));
    if (missing !== undefined || surplus !== undefined) {
      const error = surplus
        ? `Casbin ignores ${shown(surplus)}, a value too many`
        : `the ${missing} is missing`;
      this.errors.push({ path, message: `${error}: the model has ${fields.join(', ')}` });
      return undefined;
    }
    for (const [at, value] of values.slice(0, fields.length).entries()) {
      const warning =
        ambiguityOf(value, false) ?? (at === fields.length - 1 && trailingAmbiguityOf(value));
      if (!warning) continue;
      this.notes.push({
        path,
        message: `${shown(value)} is kept as Casbin reads it, but ${warning}`,
      });
    }
    return Object.fromEntries(fields.map((field, at) => [field, values[at] ?? '']));
  }

  private addPermission(path: string, values: string[]): void {
    const named = this.named(path, this.model.rule, values);
    if (!named) return;
    const {
      subject = '',
      domain = '',
      object = '',
      action = '',
      effect: written = 'allow',
    } = named;
    const effect = written || 'allow';
    if (written === '') {
      this.notes.push({ path, message: 'has no effect, which Casbin takes for allow' });
    }
    if (effect !== 'allow' && effect !== 'deny') {
      const message = `the effect ${shown(effect)} does nothing in Casbin; write allow or deny, or remove the rule`;
      this.errors.push({ path, message });
    } else if (effect === 'deny' && !this.model.hasDeny) {
      this.notes.push({ path, message: "left out: the model's effect ignores a deny" });
    } else this.permissions.push({ path, subject, domain, object, action, effect });
  }

  private addMembership(path: string, values: string[]): void {
    if (!this.model.hasRoles) {
      this.notes.push({ path, message: 'left out: the matcher does not use roles' });
      return;
    }
    const fields = ['subject', 'role', ...(this.model.hasDomains ? ['domain'] : [])];
    const named = this.named(path, fields, values);
    if (!named) return;
    const { subject = '', role = '', domain = '' } = named;
    this.memberships.push({ path, subject, role, domain });
  }
}
