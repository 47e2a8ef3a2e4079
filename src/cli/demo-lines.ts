function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/**
 * Example requests to paste into a shell. They refer to the key's file or variable, so the key is
 * never printed.
 */
export function demoLines(url: string, keyFile: string | undefined): string[] {
  const key = keyFile === undefined ? '$HASACCESS_ADMIN_KEY' : `$(cat ${shellWord(keyFile)})`;
  const curl = `curl -s -H "Authorization: Bearer ${key}"`;
  const at = (path: string) => shellWord(url + path);
  const question = { user: 'ben', org: 'acme', action: 'read', type: 'metric', id: 'payroll' };
  return [
    '',
    'A collection as cy sees it. The payroll metric is a stub, with has_access false:',
    `  ${curl} -H "X-Act-As: cy" ${at('/v1/orgs/acme/collections/q4')}`,
    '',
    'One decision. A deny on his team outweighs the role that lets ben read every metric:',
    `  ${curl} ${at('/v1/check')} -H "Content-Type: application/json" -d ${shellWord(JSON.stringify(question))}`,
    '',
    'A document two folders deep. ben may view it because the top folder is shared with his team:',
    `  ${curl} -H "X-Act-As: ben" ${at('/v1/orgs/acme/objects/document/forecast')}`,
    '',
    `The console is at ${url}/console/`,
    `  Sign in with the key in ${keyFile ?? 'HASACCESS_ADMIN_KEY'}`,
    '',
  ];
}
