import { readCsv } from '../../../src/policy/files/read-csv';
import { readList } from '../../../src/policy/files/read-list';

const LINE = 'g3, document, 007, folder, 42, acme';
const DENY = 'p, anyone, acme, folder, 42, read, deny';
const TIME = '2030-01-31T09:00:00Z';
const LABELS = 'ptype,type,id,parent_type,parent_id,org';
const link = {
  kind: 'parent',
  type: 'document',
  id: '007',
  parent_type: 'folder',
  parent_id: '42',
  org: 'acme',
};

const refusal = (line: number, cause: RegExp) => [{ line, message: expect.stringMatching(cause) }];

describe('in CSV', () => {
  test.each([
    ['no header', LINE],
    ['semicolons and upper case', LINE.replaceAll(',', ';').replace('g3', 'G3')],
    ['padding and a comment', `${LINE},,NULL, # moved in May`],
    ['its own labels', `${LABELS}\n${LINE}`],
    [
      'labels in words, and a note',
      `Ptype,Child type,Child ID,Parent type,Parent ID,Org,Note\n${LINE},why`,
    ],
    ['labels that start as a rule does', `${LABELS.replace('ptype', 'g3')}\n${LINE}`],
    ["a permission's labels", `ptype,subject,org,type,id,action,effect,note\n${LINE},,why`],
    ["a membership's labels", `ptype,subject,group,org\n${LINE}`],
    ["a dump's columns", 'id,v4,v3,v2,v1,v0,ptype,v5\n9,acme,42,folder,007,document,g3,NULL'],
  ])('a parent is read with %s', (_, text) => {
    const line = text.split('\n').length;
    expect(readCsv(text)).toEqual({ rules: [{ rule: link, line }], errors: [] });
  });

  test.each([
    [`${LINE}, ${TIME}`, /expires_at "2030.*a parent cannot expire$/],
    [`${LINE}, x, y`, /"y" is a value too many: .*parent_id, org$/],
    ['g3, document, a, b, folder, 42, acme', /a g3 rule has type, id, parent_type, parent_id, org/],
    ['g3, document, 007, folder, 42', /org is missing/],
    [`${LINE} # moved`, /org .* may end in a comment/],
    [LINE.replace('42', '*'), /^parent_id "\*"/],
    [LINE.replace('42', '@OWN'), /^parent_id "@OWN"/],
    [LINE.replace('folder', 'collection'), /^parent_type .*cannot be a parent/],
    [LINE.replace('acme', '*'), /^org .*in one org/],
    [LINE.replace('g3', 'g4'), /p, g, g2 or g3/],
    [LINE.replace('g3', 'gg3'), /is not a rule/],
    [LINE.replace('g3, ', ''), /is not a rule/],
    [LINE.replaceAll(',', ''), /is not a rule/],
    [`# a comment\u2028${LINE}`, /a rule follows this comment/],
    ['ptype,parent_type,parent_id,type,id,org', /for parents, type, id, parent_type/],
  ])('%j is refused, and not skipped as a title', (text, cause) => {
    expect(readCsv(`${text}\n${DENY}`).errors).toEqual(refusal(1, cause));
  });

  test('a value is not dropped as a note under a header that is too narrow', () => {
    const { rules, errors } = readCsv(`ptype,subject,group,org,note\n${LINE},why`);
    expect({ rules, errors }).toEqual({ rules: [], errors: refusal(2, /too few columns/) });
  });
});

describe.each(['yaml', 'json'] as const)('in %s', (format) => {
  const read = (rule: object) => readList(JSON.stringify([rule], null, 1), format);

  test('a parent is read as the server lists it, and an id may be an integer', () => {
    expect(read({ ...link, parent_id: 42, source: 'assets' })).toEqual({
      rules: [{ rule: link, line: 2 }],
      errors: [],
    });
  });

  test.each([
    [{ expires_at: TIME }, 9, /a parent cannot expire/],
    [{ parent_type: 'org' }, 6, /an org cannot be a parent/],
    [{ parent_id: undefined }, 2, /parent_id is missing/],
    [{ parent: 'x' }, 9, /unknown field "parent"; .*parent_type, parent_id/],
  ])('%j is refused at line %i', (fields, line, cause) => {
    expect(read({ ...link, ...fields })).toEqual({ rules: [], errors: refusal(line, cause) });
  });
});
