import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { SIMULATED_ADAPTER_ADDRESS } from '../../src-main/radio/radio.ts'
import { SimulatedSite } from '../../src-main/simulator/site.ts'
import { systemClock as clock } from '../../src-main/support/clock.ts'
import { ROOT } from '../support/cli.js'
import { FakeBluez, privateBus } from '../support/fake-bluez.js'
import { expectProvisions, expectWorks, install, pack } from '../support/installed.js'
import { describeWith } from '../support/tools.js'

const GIT_URL = `git+${pathToFileURL(ROOT)}`

describeWith('socat', 'an install with its scripts', () => {
  test('from a git URL builds the last commit, which works', async () => {
    await expectWorks(await install(GIT_URL))
  })

  describeWith('dbus-daemon', 'without a compiler', () => {
    test.for([
      ['`npm pack`', pack],
      ['a git URL', () => GIT_URL],
    ])(
      'from %s leaves both nobles out, and provisions through BlueZ and a serial adapter',
      async ([, source]) => {
        const folder = await install(await source(), { env: { MAKE: 'false', CC: 'false', CXX: 'false' } })
        const has = (name) => existsSync(join(folder, 'node_modules', name, 'package.json'))
        expect(['@abandonware/noble', '@stoprocent/noble'].filter(has)).toEqual([])

        const site = new SimulatedSite({ clock, stones: 2 })
        onTestFinished(() => site.close())
        const bus = await privateBus()
        await new FakeBluez(site, [
          { name: 'hci0', address: SIMULATED_ADAPTER_ADDRESS, powered: true },
        ]).start(bus)
        const macs = site.stones.map(({ mac }) => mac)
        await expectProvisions(folder, 'BlueZ', macs, [], {
          DBUS_SYSTEM_BUS_ADDRESS: bus.address,
          XDG_CACHE_HOME: folder,
        })
        await expectWorks(folder)
      },
    )
  })
})
