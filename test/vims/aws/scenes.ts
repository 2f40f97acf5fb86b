import { expect } from 'chai';
import type { DriverOptions } from '../../../src/clients/vim/driver.js';
import { Bench } from '../../contract/bench.js';
import { Scene } from '../scene.js';
import type { Moto } from './stand-in.js';

export interface Stage {
  scene: Scene;
  moto: Moto;
  /** The calls of this action that have reached EC2. */
  sent(action: string): Record<string, string>[];
  /** A further driver, as another worker would have. `change` goes into `accessInfo`. */
  another(change?: object, options?: Partial<DriverOptions>): Bench['driver'];
}

export type Test = (title: string, body: (stage: Stage) => Promise<unknown> | void) => void;

/** Each test gets a scene of its own, and must leave nothing. */
export function sceneTests(started: () => Moto): Test {
  return (title, body) =>
    it(title, async () => {
      const moto = started();
      moto.proxy.reset();
      const scene = new Scene(moto);
      const benches = [scene.bench];
      const sent: Stage['sent'] = (action) => moto.proxy.calls.filter(({ Action }) => Action === action);
      const another: Stage['another'] = (change, options) => {
        const accessInfo = { ...moto.connection.accessInfo, ...change };
        benches.push(new Bench({ ...moto.connection, accessInfo }, options, moto.type));
        return benches.at(-1)!.driver;
      };
      try {
        await body({ scene, moto, sent, another });
      } finally {
        moto.proxy.reset();
        await scene.clear().finally(() => Promise.all(benches.map((bench) => bench.close())));
      }
      expect(await moto.shown(scene.bench.owner)).to.deep.equal([]);
    });
}
