import { spawn } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test, vi } from 'vitest'
import { concatBytes, fromHex } from '../../shared/bytes.ts'
import { openApp } from '../support/browser.js'
import { commandLine, DIST, makeCheapVault } from '../support/cli.js'
import { expectNoKeys } from '../support/secrets.js'
import { expectOwnerOnly } from '../support/systems.js'
import { describeWith, findTool } from '../support/tools.js'
import { vectors } from '../support/vectors.js'

const library = () => import(pathToFileURL(join(DIST, 'index.js')).href)

async function serveDongle(cli, ...args) {
  const simulator = cli.start(['simulate', '--uart', '0', '--stones', '3', '--json', ...args])
  const [line] = await simulator.printed('stdout', /.*\n/)
  return JSON.parse(line).uart
}

test('decode uart prints every message of the vectors, and counts the noise', async () => {
  const cli = commandLine()
  const rows = vectors('uart')
  const file = cli.write('wire.bin', concatBytes(rows.map(({ input }) => fromHex(input.hex))))
  const { status, lines, stderr } = await cli.run(['decode', 'uart', file])
  expect(status).toBe(0)
  expect(lines).toMatchObject(rows.flatMap((row) => row.expect.messages))
  expect(stderr).toMatch(/\d+ bytes of noise/)
})

test('decode uart reads an encrypted recording with its key', async () => {
  const cli = commandLine()
  const { input, expect: wanted } = vectors('uart-encrypted').find((row) =>
    row.name.includes('encrypted switch'),
  )
  const file = cli.write('wire.bin', fromHex(wanted.replies.map(({ hex }) => hex).join('')))
  const { lines } = await cli.run([
    'decode',
    'uart',
    file,
    '--key-file',
    cli.write('key', `${input.key}\r\n`),
  ])
  expect(lines).toMatchObject(wanted.replies.flatMap(({ messages }) => messages))
})

test('a script keys a dongle over TCP, and then switches, inspects and monitors without a radio', async () => {
  const cli = commandLine()
  await makeCheapVault(cli.workspace)
  const port = `tcp://127.0.0.1:${await serveDongle(cli)}`
  const run = (...args) => cli.run([...args, '--port', port])
  expect((await run('uart', 'set-key', '--yes')).lines).toMatchObject([
    { encryptionRequired: true, simulated: true },
  ])

  const switched = await run('mesh', 'switch', 'off', '--ids', '1-2')
  expect(switched.lines.map(({ status }) => status)).toEqual(['confirmed', 'confirmed'])
  expect([switched.status, switched.stderr]).toEqual([0, expect.stringContaining('SIMULATED')])
  expect((await run('inspect', 'send', 'dongle', 'getUptime')).lines).toMatchObject([
    { resultName: 'SUCCESS' },
  ])
  const { lines } = await run('uart', 'monitor', '--seconds', '0.1', '--only', 'control')
  expect(lines).toContainEqual(
    expect.objectContaining({ direction: 'in', name: 'controlResult', encrypted: true, simulated: true }),
  )
})

describeWith('socat', 'the library on a serial port', () => {
  test('switches over a pty, says when the port is busy, and returns after an unplug', async () => {
    const cli = commandLine()
    const key = 'sixteen letters!'
    const tcp = await serveDongle(cli, '--uart-key-file', cli.write('key', key))
    const port = join(cli.folder, 'tty')
    async function plugIn() {
      const socat = spawn(findTool('socat'), [`pty,raw,echo=0,link=${port}`, `tcp:127.0.0.1:${tcp},nodelay`])
      onTestFinished(() => socat.kill())
      await vi.waitUntil(() => existsSync(port), 20_000)
      return socat
    }
    const socat = await plugIn()
    const { CrownstoneUart } = await library()
    const [uart, second] = [new CrownstoneUart({ port, key }), new CrownstoneUart({ port })]
    onTestFinished(() => Promise.all([uart.close(), second.close()]))

    expect(await uart.connect()).toMatchObject({ encryptionRequired: true })
    await expect(second.connect()).rejects.toMatchObject({ code: 'PORT_BUSY' })
    expect(await uart.meshSwitch([1], 0)).toMatchObject([{ stoneId: 1, status: 'confirmed' }])
    socat.kill()
    await vi.waitUntil(() => uart.status.state === 'reconnecting' && !existsSync(port), 20_000)
    await plugIn()
    await vi.waitUntil(() => uart.status.state === 'ready', 20_000)
    expect(await uart.meshSetState([2], 'txPower', 0)).toMatchObject([{ status: 'acknowledged' }])
  })
})

describeWith('chromium', 'the dongle in the interface', () => {
  test('an installer commands the mesh, sets a key, and reads the console', async () => {
    const { page, cli, frames, shot, button, goTo, find, sees } = await openApp({ at: '/uart' })
    await sees('No traffic yet')
    await shot('console-empty')
    await goTo('Mesh', 'Dongle')
    await page.getByRole('textbox', { name: 'Port' }).fill(join(cli.folder, 'no-such-port'))
    await page.keyboard.press('Enter')
    await sees('There is no port')
    await shot('dongle-error')

    await find('Open the demo site')
    await page.getByRole('heading', { name: 'Demo office' }).waitFor()
    await goTo('Mesh', 'Dongle')
    await sees('Simulated dongle')
    const row = (name) => page.getByRole('row').filter({ hasText: name })
    for (const name of ['Reception lamp', 'Fridge']) await page.getByRole('checkbox', { name }).check()
    await button('Switch off').click()
    await row('Reception lamp').getByText('Confirmed').waitFor()
    await shot('dongle-switching')

    await button('Apply a setting…').click()
    await page.getByRole('combobox', { name: 'Setting' }).selectOption('softFuseCurrent')
    await page.getByLabel('Value').first().fill('9000')
    expect(await button('Apply').isDisabled()).toBe(true)
    await page.getByLabel('I have checked this value').check()
    await shot('dongle-setting')
    await button('Apply').click()
    await sees('2 acknowledged')

    await button('Set a UART key…').click()
    await shot('dongle-key')
    await button('Set the key').click()
    await button('Export key…').click()
    const keyFile = join(cli.folder, 'uart-key.txt')
    await page.getByRole('dialog').getByRole('button', { name: 'Save' }).click()
    await sees('Saved the key')
    expectOwnerOnly(keyFile)

    await goTo('Traffic', 'UART console')
    await sees('Encrypted')
    await page.getByRole('listbox', { name: 'UART messages' }).getByText('heartbeat').first().waitFor()
    expect(await page.getByLabel('Follow').isChecked()).toBe(true)
    await shot('console')
    await page.getByLabel('Search messages').fill('uartKey hidden')
    await page.getByRole('listbox', { name: 'UART messages' }).getByRole('option').first().click()
    await page.getByRole('group', { name: 'Payload' }).waitFor()
    await page.getByLabel('Search messages').fill('')
    await shot('console-detail')
    await page.getByLabel('Search messages').fill('Greeted')
    await sees(/sim_Uart.cpp:23 Greeted the host as stone 100/)
    expectNoKeys(frames.join(''), [readFileSync(keyFile, 'utf8').trim()])

    await page.getByText('Samples and power').click()
    for (const name of ['Voltage', 'Power']) {
      await page.getByRole('switch', { name, exact: true }).click()
      await page.getByRole('switch', { name, exact: true, checked: true }).waitFor()
    }
    await page
      .getByText(/Start (a voltage|the power)/)
      .first()
      .waitFor({ state: 'hidden' })
    await shot('console-plots')
    await goTo('Stones')
    await sees('On the port')
    await shot('dongle-devices')
  })
})
