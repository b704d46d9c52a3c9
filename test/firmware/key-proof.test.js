import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { emulatedSite, SITE } from './rig.js'

const WRONG = { admin: /admin key/, member: /member key/ }

// A stone that stored another key, and a site that holds another key, look the same from the air.
test.each(['3.0.6', '4.0.1', '5.7.0'])(
  'firmware %s shows each wrong key, and is adopted under the right ones',
  async (firmware) => {
    const { cli, macs, stones, radio, provision } = await emulatedSite({ firmware })
    await provision('--leave', 'off')
    const path = join(cli.folder, 'keys.json')
    await cli.run(['site', 'export-keys', SITE, path])
    const keys = JSON.parse(readFileSync(path, 'utf8'))
    const [{ sphereId, ibeaconUuid }] = (await cli.run(['site', 'list'])).lines

    async function provisionFromCopy(name, changed) {
      const file = cli.write(`${name}.json`, JSON.stringify({ ...keys, ...changed }))
      await cli.run([
        'site',
        'create',
        name,
        '--keys',
        file,
        '--sphere-id',
        `${sphereId}`,
        '--ibeacon-uuid',
        ibeaconUuid,
      ])
      const plan = join(cli.folder, 'plan.csv')
      const run = cli.start(['provision', plan, '--site', name, '--yes', '--json', '--radio', await radio()])
      // A key that gets no answer is tried again for a minute. Its first verdict will do.
      run.printed('stderr', /will try again.* key/).then(
        () => run.child.kill('SIGINT'),
        () => {},
      )
      return (await run.ended).lines[0]
    }

    for (const key of ['admin', 'member']) {
      const row = await provisionFromCopy(key, { [key]: randomBytes(16).toString('hex') })
      expect(row).toMatchObject({ errorCode: 'KEY_NOT_PROVED', error: expect.stringMatching(WRONG[key]) })
    }
    const stranger = await provisionFromCopy('data', { serviceDataKey: randomBytes(16).toString('hex') })
    expect(stranger).toMatchObject({ status: 'failed', errorCode: 'ALREADY_SET_UP' })
    expect(await provisionFromCopy('right', {})).toMatchObject({ mac: macs[0], stoneId: 1, status: 'done' })
    expect(stones[0].relay).toBe(false)
  },
)
