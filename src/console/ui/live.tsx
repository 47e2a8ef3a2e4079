import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Listener } from '../../client';

const BATCH_MS = 150;

export interface Live {
  /** Increases after each burst of pushes, to trigger a refetch. */
  changeCount: number;
  isConnected: boolean;
}

/** Listens to a subscription for as long as the view is shown. A burst of pushes counts as one. */
export function useLive(
  subscribe: (listener: Listener) => () => void,
  inputs: readonly unknown[],
): Live {
  const [changeCount, setChangeCount] = useState(0);
  const [isConnected, setConnected] = useState(false);
  useEffect(() => {
    let batchTimer: ReturnType<typeof setTimeout> | undefined;
    const push = (): void => {
      batchTimer ??= setTimeout(() => {
        batchTimer = undefined;
        setChangeCount((count) => count + 1);
      }, BATCH_MS);
    };
    const end = subscribe({
      push,
      connected(connected) {
        setConnected(connected);
        // Something may have changed between the first fetch and the start of the subscription.
        if (connected) push();
      },
      failed() {
        setConnected(false);
        push();
      },
    });
    return () => {
      clearTimeout(batchTimer);
      end();
    };
  }, [...inputs]);
  return { changeCount, isConnected };
}

export function LiveLight({ isConnected }: Live): VNode {
  return (
    <span class={isConnected ? 'live on' : 'live'} role="status">
      {isConnected ? 'Live' : 'Not live'}
    </span>
  );
}
