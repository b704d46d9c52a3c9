import { expect, onTestFinished, test } from 'vitest'
import { commandLine } from '../support/cli.js'
import { hciRig } from '../support/hci-rig.js'
import { describeWith } from '../support/tools.js'

describeWith('socat', 'a whole building through real noble', () => {
  test('255 stones from `simulate --hci` are provisioned in one run', { timeout: 420_000 }, async () => {
    const { start, run, listen } = commandLine()
    const simulator = start(['simulate', '--stones', '255', '--hci', '0', '--plan', 'plan.csv', '--json'])
    const { hci, stones } = JSON.parse((await simulator.printed('stdout', /.+\n/))[0])
    const rig = await hciRig(hci)
    onTestFinished(() => rig.close())
    const site = ['--site', 'HQ', '--radio', `hci-uart:${rig.path}`]

    await run(['site', 'create', 'HQ'])
    const { status, lines } = await run(['provision', 'plan.csv', ...site, '--yes', '--timeout', '360'])
    expect(lines).toMatchObject(
      stones.map((mac, i) => ({ mac, stoneId: i + 1, status: 'done', simulated: true })),
    )
    expect(status).toBe(0)

    const validated = (stones) => stones.filter((stone) => stone.validated)
    const heard = validated(
      (await listen(['scan', ...site], 10, (all) => validated(all).length >= 255)).lines,
    )
    const idsByMac = (rows) => Object.fromEntries(rows.map(({ mac, stoneId }) => [mac, stoneId]))
    expect(idsByMac(heard)).toEqual(idsByMac(lines))

    simulator.child.kill('SIGTERM')
    expect((await simulator.ended).status).toBe(0)
  })
})
