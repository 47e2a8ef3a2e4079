import cluster from 'node:cluster';
import type { OpenRuntime, OtherWorkers } from '../open-runtime';
import type { Service } from '../service';
import { messageOf } from '../../core/errors';
import type { MetricValues } from '../../security/metrics';
import { Pending, type Ask, type FromPrimary, type FromWorker } from './worker-messages';

function tell(message: FromWorker): Promise<void> {
  return new Promise((resolve) => process.send?.(message, () => resolve()));
}

/** Asks the other workers, through the primary. */
function connectToOthers(): OtherWorkers {
  const asked = new Pending<unknown[]>();
  process.on('message', (message: FromPrimary) => {
    if (message.type === 'answers') asked.settle(message.id, message.answers);
  });
  const askOthers = (ask: Ask) => asked.open((id) => void tell({ type: 'ask', id, ask }));
  return {
    reach: (revision) => askOthers({ about: 'revision', revision }),
    metrics: async () => (await askOthers({ about: 'metrics' })).filter(Boolean) as MetricValues[],
  };
}

function answerOthers({ ledger, services }: OpenRuntime): void {
  const answer = (ask: Ask): Promise<unknown> =>
    ask.about === 'revision' ? ledger.reach(ask.revision) : services.metrics.values();
  process.on('message', (message: FromPrimary) => {
    if (message.type !== 'ask') return;
    void answer(message.ask)
      .catch(() => undefined)
      .then((value) => tell({ type: 'answer', id: message.id, answer: value }));
  });
}

/**
 * Serves until the primary says to stop. A startup failure is sent to the primary, which reports it
 * once.
 */
export async function runWorker(
  open: (others: OtherWorkers) => Promise<OpenRuntime>,
  serve: (runtime: OpenRuntime) => Promise<Service>,
): Promise<void> {
  // A terminal sends its Ctrl-C to every process, and the primary then stops us in order.
  process.on('SIGINT', () => undefined);
  const stopped = new Promise((resolve) => {
    process.on('SIGTERM', resolve);
    process.on('message', (message: FromPrimary) => {
      if (message.type === 'stop') resolve(undefined);
    });
  });
  try {
    const runtime = await open(connectToOthers());
    answerOthers(runtime);
    const service = await serve(runtime);
    await tell({ type: 'ready', url: service.url });
    await stopped;
    await service.close();
  } catch (error) {
    await tell({ type: 'failed', message: messageOf(error) });
  }
  cluster.worker?.disconnect();
}
