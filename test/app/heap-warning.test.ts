import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { heapAlarm, heapLimit } from '../../src/app/heap-warning';
import { silentLogger } from '../../src/core/logger';
import { temporaryFolders } from '../support/folders';
import { servers } from '../support/server';
import { until } from '../support/until';

const MB = 1024 * 1024;

test('a filling heap warns once each time it passes the mark, and names the remedy', () => {
  const warn = jest.fn();
  const notice = heapAlarm(100 * MB, { ...silentLogger, warn });
  for (const used of [10, 74, 76, 90, 70, 77, 60, 74, 80]) notice(used * MB);
  const remedy = expect.stringContaining('--max-old-space-size=200');
  expect(warn.mock.calls).toEqual([
    [{ usedMb: 76, limitMb: 100 }, remedy],
    [{ usedMb: 80, limitMb: 100 }, remedy],
  ]);
});

test("the limit is that of Node's last flag, or else V8's own", () => {
  expect(heapLimit('--max-old-space-size=64 --trace-warnings --max_old_space_size=96')).toBe(
    96 * MB,
  );
  expect(heapLimit('')).toBe(getHeapStatistics().heap_size_limit);
  expect(heapLimit('--max-old-space-size=0')).toBe(getHeapStatistics().heap_size_limit);
});

describe('on disk', () => {
  const newFolder = temporaryFolders();
  describe('a server', () => {
    const start = servers(() => ({ dataDir: newFolder() }));
    afterEach(() => jest.restoreAllMocks());

    test('warns when a full collection leaves its heap too full', async () => {
      jest.replaceProperty(process, 'execArgv', ['--max-old-space-size=1']);
      const { logs } = await start();
      setFlagsFromString('--expose-gc');
      runInNewContext('gc()');
      await until('the warning', () => logs.some(({ limitMb }) => limitMb === 1));
      expect(logs.filter(({ level }) => level === 'warn')).toHaveLength(1);
    });
  });
});
