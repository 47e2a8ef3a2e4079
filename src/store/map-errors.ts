import type { Problem } from '../core/errors';

/** The same stream, with any error that it throws converted by `problemOf`. */
export async function* mapErrors<T>(
  stream: AsyncIterable<T>,
  problemOf: (error: unknown) => Problem,
): AsyncGenerator<T> {
  try {
    yield* stream;
  } catch (error) {
    throw problemOf(error);
  }
}
