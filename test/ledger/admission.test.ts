import { Admission } from '../../src/ledger/admission';

afterEach(() => jest.restoreAllMocks());

test('an org whose writes have waited too long takes no more, until they move', () => {
  const now = jest.spyOn(performance, 'now').mockReturnValue(0);
  const admission = new Admission();
  const finishLarge = admission.enter('acme');
  now.mockReturnValue(60_000);
  // One long change is no queue.
  admission.enter('acme');
  now.mockReturnValue(120_000);
  expect(() => admission.enter('acme')).toThrow(
    expect.objectContaining({ status: 503, retryAfterSeconds: 5 }),
  );
  expect(() => admission.enter('globex')).not.toThrow();
  finishLarge();
  expect(() => admission.enter('acme')).not.toThrow();
});
