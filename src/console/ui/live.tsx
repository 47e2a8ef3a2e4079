import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Listener } from '../../client';

const GATHER_MS = 150;

export interface Live {
  /** Increases after each burst of pushes, to trigger a refetch. */
  news: number;
  isConnected: boolean;
}

/** Listens to a subscription for as long as the view is shown. A burst of pushes counts as one. */
export function useLive(
  subscribe: (listener: Listener) => () => void,
  inputs: readonly unknown[],
): Live {
  const [news, setNews] = useState(0);
  const [isConnected, setConnected] = useState(false);
  useEffect(() => {
    let gathering: ReturnType<typeof setTimeout> | undefined;
    const push = (): void => {
      gathering ??= setTimeout(() => {
        gathering = undefined;
        setNews((count) => count + 1);
      }, GATHER_MS);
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
      clearTimeout(gathering);
      end();
    };
  }, [...inputs]);
  return { news, isConnected };
}

export function LiveLight({ isConnected }: Live): VNode {
  return (
    <span class={isConnected ? 'live on' : 'live'} role="status">
      {isConnected ? 'Live' : 'Not live'}
    </span>
  );
}
