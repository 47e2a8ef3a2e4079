/** The standings that take no id. */
export const STANDING = { anyone: 'anyone', members: 'members', link: 'link' } as const;

export const userSubject = (user: string): string => `user:${user}`;
export const teamSubject = (team: string): string => `team:${team}`;
export const roleSubject = (role: string): string => `role:${role}`;

/** The name after a subject's prefix, or `undefined` if the subject has another prefix. */
export function nameIn(subject: string, prefix: string): string | undefined {
  const matches = subject[prefix.length] === ':' && subject.startsWith(prefix);
  return matches ? subject.slice(prefix.length + 1) : undefined;
}

/** What stands before a subject's first colon; `''` when it has none. */
export function prefixOf(subject: string): string {
  return subject.slice(0, Math.max(0, subject.indexOf(':')));
}

/** Whether a subject is a team or a role. */
export function isGroup(subject: string): boolean {
  return ['team', 'role'].includes(prefixOf(subject));
}
