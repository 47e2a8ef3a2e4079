import { counted, firstLines, quoted } from '../../core/text';
import { lint } from '../../policy/lint/lint';
import { placeOf } from '../../policy/lint/warning';
import type { Rule } from '../../policy/rule';
import type { Comparison } from '../../tools/import/compare';
import type { Naming } from '../../tools/import/naming';
import type { OldPolicy } from '../../tools/import/old-policy';

const NOTES_SHOWN = 50;

function namingLines({ model }: OldPolicy, naming: Naming): string[] {
  const { org, type, roleUsers } = naming.options;
  const request = model.request.map((field) => field.toUpperCase()).join(', ');
  const where = model.hasDomains ? 'DOMAIN' : org;
  const roleChecks = roleUsers
    ? "As in Casbin, a user with a role's name holds that role. If no person has such a name, pass --no-role-users."
    : "Unlike in Casbin, a user with a role's name holds nothing. Checks on such names were not compared.";
  return [
    `enforce(${request}) becomes: check SUBJECT ACTION ${type}:OBJECT --org ${where}`,
    ...(naming.roles.size > 0 ? [roleChecks] : []),
    ...[...naming.renamedRoles].map(
      ([old, name]) =>
        `The role ${quoted(old)} is renamed ${quoted(name)}, since a built-in role has that name.`,
    ),
    ...[...naming.renamedActions].map(
      ([old, name]) =>
        `The action ${quoted(old)} is renamed ${quoted(name)}, since a built-in bundle has that name. Checks must use the new name.`,
    ),
  ];
}

/** The lint warnings for the converted rules, with their line numbers in the output. */
export async function warningLines(rules: readonly Rule[], file = 'output'): Promise<string[]> {
  const located = rules.map((rule, index) => ({ rule, file, line: index + 1 }));
  const warnings = await lint(located, Date.now());
  const lines = warnings.map(({ at, message }) => `${placeOf(at)}: warning: ${message}`);
  return firstLines(lines, NOTES_SHOWN);
}

export function reportLines(
  policy: OldPolicy,
  naming: Naming,
  rules: number,
  comparison: Comparison,
): string[] {
  const questions = counted(comparison.questions, 'question');
  const asked = comparison.exhaustive ? `all ${questions}` : `a sample of ${questions}`;
  const notes = policy.notes.map(({ path, message }) => `${path}: ${message}`);
  return [
    `Converted ${policy.model.kind} to ${counted(rules, 'rule')}.`,
    ...namingLines(policy, naming),
    ...firstLines(notes, NOTES_SHOWN),
    `The old enforcer and hasaccess agree on ${asked} (${comparison.allowed.toLocaleString('en')} allowed).`,
  ];
}
