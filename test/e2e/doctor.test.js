import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { systemClock } from '../../src-main/support/clock.ts'
import { MAX_LOG_BYTES, RotatingLog } from '../../src-main/support/log.ts'
import { openApp } from '../support/browser.js'
import { commandLine, PASSPHRASE } from '../support/cli.js'
import { scratchFolder } from '../support/scratch.js'
import { expectNoKeys } from '../support/secrets.js'
import { describeWith } from '../support/tools.js'

const byCheck = (checks) => Object.fromEntries(checks.map((check) => [check.check, check]))

test('doctor names a missing adapter and a damaged workspace, each with a remedy', async () => {
  const { run, folder, workspace } = commandLine()
  const healthy = await run(['doctor', '--radio', 'sim'])
  expect([healthy.status, byCheck(healthy.lines).workspace.status]).toEqual([0, 'ok'])

  for (const name of ['history.sqlite', 'workspace.sqlite']) {
    writeFileSync(join(workspace, name), 'damaged '.repeat(600))
    const { status, lines } = await run(['doctor', '--radio', `hci-uart:${join(folder, 'unplugged')}`])
    expect(status).toBe(1)
    expect(byCheck(lines)).toMatchObject({
      adapter: { status: 'failed', remedy: expect.stringContaining('plugged in') },
      permissions: { status: 'skipped' },
      workspace: {
        status: 'failed',
        message: expect.stringContaining(name),
        remedy: expect.stringMatching(/restore/i),
      },
    })
  }
})

test('the log keeps its newest lines within three files, and hides what looks like a key', () => {
  const folder = scratchFolder()
  const log = new RotatingLog(join(folder, 'studio.log'), systemClock)
  for (let i = 0; i < 2500; i++) log.write(`line ${i} ${'x'.repeat(2000)}`)
  log.write(`typed ${'ab'.repeat(16)}\nand more`)
  expect(readdirSync(folder).map((name) => statSync(join(folder, name)).size <= MAX_LOG_BYTES)).toEqual([
    true,
    true,
    true,
  ])
  expect(log.read()).toMatch(/line 2499 x+\n\S+ typed \[hidden\] and more\n$/)
  expect(log.read()).not.toContain('line 0 ')
})

describeWith('chromium', 'the window', () => {
  test('the doctor works while locked, its bundle has the log and no key, and a dropped plan opens', async () => {
    const cli = commandLine()
    await cli.run(['site', 'create', 'HQ'])
    await cli.run(['site', 'export-keys', 'HQ', 'keys.json'])
    const { page, shot, button, goTo, sees } = await openApp({
      cli,
      args: ['--radio', `hci-uart:${cli.folder}/none`],
      at: '/doctor',
    })
    await page.getByRole('row', { name: /Bluetooth adapter.*Problem/ }).waitFor()
    await shot('doctor')

    await goTo('Settings', 'Sites and keys')
    for (const passphrase of ['a wrong guess', PASSPHRASE]) {
      await page.getByLabel('Passphrase').fill(passphrase)
      await page.keyboard.press('Enter')
      await sees(passphrase === PASSPHRASE ? '1 site in this workspace' : 'The passphrase is wrong.')
    }
    await goTo('Settings', 'Doctor')
    await button('Save a support bundle').click()
    await page.getByRole('button', { name: 'keys.json' }).waitFor()
    await button('Save').click()
    await sees('Saved ')
    const bundle = readFileSync(join(cli.folder, 'crownstone-studio-support.json'), 'utf8')
    expect(JSON.parse(bundle).log.join('\n')).toMatch(
      /Radio unavailable[^]*vault.unlock failed: WRONG_PASSPHRASE/,
    )
    expect(bundle).not.toMatch(new RegExp(`wrong guess|${PASSPHRASE}`))
    expectNoKeys(bundle, Object.values(JSON.parse(readFileSync(join(cli.folder, 'keys.json'), 'utf8'))))

    const drop = (name) =>
      page.evaluate((fileName) => {
        const dataTransfer = new DataTransfer()
        dataTransfer.items.add(new File(['name\nLamp\nFan\n'], fileName))
        document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }))
      }, name)
    await drop('keys.json')
    await sees('keys.json cannot be dropped here.')
    await drop('attic.csv')
    await sees('2 stones to set up')
  })
})
