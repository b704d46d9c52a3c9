import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { ROOT } from '../support/cli.js'
import { expectWorks, install, pack } from '../support/installed.js'
import { describeWith } from '../support/tools.js'

describeWith('socat', 'an install with its scripts', () => {
  test('from a git URL builds the last commit, which works', async () => {
    await expectWorks(await install(`git+${pathToFileURL(ROOT)}`))
  })

  test('without a compiler leaves noble out, and the rest works', async () => {
    const folder = await install(await pack(), { env: { MAKE: 'false', CC: 'false', CXX: 'false' } })
    const has = (name) => existsSync(join(folder, 'node_modules', name, 'package.json'))
    expect(['@abandonware/noble', '@stoprocent/noble', 'dbus-next'].map(has)).toEqual([false, true, true])
    await expectWorks(folder, { throughNoble: false })
  })
})
