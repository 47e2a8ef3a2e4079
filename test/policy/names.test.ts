import { exactNameError, Id, nameError } from '../../src/policy/names';

test.each(['a,b', '"q"', 'f(x)', '50%', 'a/b', '$ne', '__proto__', '収益', 'a b', 'q*'])(
  '%s is a name',
  (name) => expect(exactNameError(name)).toBeUndefined(),
);

test.each([
  ['', 'empty'],
  ['a\n', 'control'],
  ['a\u001fb', 'control'],
  ['a\u0085b', 'control'],
  [' a', 'white space'],
  ['a\u00a0', 'white space'],
  ['\ufeffa', 'white space'],
  ['a\ud800', 'well-formed'],
])('%j is not a name', (name, cause) => expect(nameError(name)).toContain(cause));

test.each(['a', '😀'])('a name may have 256 of %s, but not 257', (character) => {
  expect(nameError(character.repeat(256))).toBeUndefined();
  expect(nameError(character.repeat(257))).toContain('at most 256');
});

test.each(['*', '@own'])('%s may stand in a rule, but not for one thing', (name) => {
  expect(nameError(name)).toBeUndefined();
  expect(exactNameError(name)).toContain('one thing');
});

test('an id may be a safe integer, but no other number', () => {
  expect(Id.parse(42)).toBe('42');
  for (const wrong of [1.5, 2 ** 53, NaN, true]) expect(Id.safeParse(wrong).success).toBe(false);
});
