import { useEffect, useState } from 'preact/hooks';

export interface Load<T> {
  data: T | undefined;
  error: Error | undefined;
  isLoading: boolean;
  /** Fetches again, keeping the current data meanwhile. */
  reload: () => void;
}

function isSame(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((value, index) => Object.is(value, b[index]));
}

/**
 * Fetches whenever `inputs` change, and never shows data fetched for other inputs. A change of
 * `refresh` refetches but keeps the current data meanwhile.
 */
export function useLoad<T>(
  fetchData: () => Promise<T>,
  inputs: readonly unknown[],
  refresh?: unknown,
): Load<T> {
  const [settled, setSettled] = useState<{ inputs: readonly unknown[]; data?: T; error?: Error }>();
  const [round, setRound] = useState(0);
  useEffect(() => {
    let isWanted = true;
    fetchData().then(
      (data) => isWanted && setSettled({ inputs, data }),
      (error: Error) => isWanted && setSettled({ inputs, error }),
    );
    return () => void (isWanted = false);
  }, [...inputs, round, refresh]);

  const current = settled && isSame(settled.inputs, inputs) ? settled : undefined;
  return {
    data: current?.data,
    error: current?.error,
    isLoading: !current,
    reload: () => setRound((count) => count + 1),
  };
}

/** Runs a user's action, and tracks whether it is busy or has failed. */
export function useAction(): {
  run: (action: () => Promise<unknown> | void) => void;
  isBusy: boolean;
  error: Error | undefined;
} {
  const [state, setState] = useState<{ isBusy: boolean; error?: Error }>({ isBusy: false });
  function run(action: () => Promise<unknown> | void): void {
    if (state.isBusy) return;
    setState({ isBusy: true });
    Promise.resolve()
      .then(action)
      .then(
        () => setState({ isBusy: false }),
        (error: Error) => setState({ isBusy: false, error }),
      );
  }
  return { run, isBusy: state.isBusy, error: state.error };
}
