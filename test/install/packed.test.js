import { test } from 'vitest'
import { expectWorks, install, pack } from '../support/installed.js'
import { describeWith } from '../support/tools.js'

describeWith('socat', 'the package from `npm pack`', () => {
  // Nothing is compiled, so noble's own socket cannot load: only ours can carry `hci-uart`.
  test('provisions, serves the interface, and imports with its types', { timeout: 300_000 }, async () => {
    await expectWorks(await install(await pack(), { flags: ['--ignore-scripts'] }))
  })
})
