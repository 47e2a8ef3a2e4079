const all = require('./jest.config');
const { isQuick, testFiles } = require('./test/support/needs.cjs');

module.exports = {
  ...all,
  testMatch: testFiles().filter(isQuick),
  globalSetup: undefined,
  globalTeardown: undefined,
};
