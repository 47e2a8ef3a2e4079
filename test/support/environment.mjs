import { runInContext } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

const BUILT_INS = `Array ArrayBuffer Boolean Error JSON Map Math Number Object Promise Proxy Reflect
  RegExp Set String Symbol TypeError Uint8Array WeakMap WeakSet`.split(/\s+/);

/**
 * Jest's Node environment, made faster. In its sandbox every use of a global such as `Map` goes
 * through a proxy. Constants of the same names and values are found first, and at no cost. A test
 * can still spy on `Math.random`, but cannot replace `Math` itself.
 */
export default class Environment extends TestEnvironment {
  constructor(...args) {
    super(...args);
    runInContext(`const { ${BUILT_INS.join(', ')} } = globalThis;`, this.context);
  }
}
