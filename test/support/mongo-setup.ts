import { findMongod } from '../../scripts/mongod/find-mongod';
import { startReplicaSet } from '../../scripts/mongod/start-mongod';

import { needsMongoDb, testFiles } from './needs.cjs';

/** The test files that the command line names, or all of them if that cannot be told. */
function chosenFiles({ testPathPatterns, rootDir, findRelatedTests, watch, watchAll }) {
  if (findRelatedTests || watch || watchAll) return testFiles();
  const patterns = testPathPatterns.toExecutor({ rootDir });
  return testFiles().filter((file) => patterns.isMatch(file));
}

/**
 * Starts the replica set that the whole run shares, if a test of the run uses it. Test files learn
 * of it by the environment.
 */
export default async function startSharedReplicaSet(config) {
  if (!chosenFiles(config).some(needsMongoDb)) return;
  const mongod = await findMongod().catch((error) => {
    if (process.env.CI) throw error;
    const rule = '!'.repeat(80);
    process.stderr.write(`\n${rule}\nSKIPPING EVERY MONGODB TEST\n${error.message}\n${rule}\n`);
  });
  if (!mongod) return;
  process.stderr.write(`\nmongod ${mongod.version}, from ${mongod.origin}: ${mongod.binary}\n`);
  const replicaSet = await startReplicaSet(mongod);
  process.env.TEST_MONGODB_URI = replicaSet.getUri();
  Object.assign(globalThis, { sharedReplicaSet: replicaSet });
}
