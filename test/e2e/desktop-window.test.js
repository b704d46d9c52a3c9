// The built page and preload in Chromium, wired to the built main process. Only Electron is a stand-in.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { building } from '../support/bench.js'
import { openApp } from '../support/browser.js'
import { commandLine, DIST, PASSPHRASE } from '../support/cli.js'
import { eventually, launch } from '../support/desktop-app.js'
import { emitPreventable } from '../support/fake-electron.js'
import { describeWith } from '../support/tools.js'

async function connect(page, { electron, webContents, ourPage }) {
  await page.exposeFunction('toMain', (channel, value) => electron.ipcMain.emit(channel, ourPage, value))
  await page.addInitScript(`{
    const require = () => ({
      contextBridge: { exposeInMainWorld: (name, api) => (window[name] = api) },
      ipcRenderer: { send: (...message) => toMain(...message), on: (_, listener) => (window.fromMain = listener) },
    })
    ${readFileSync(join(DIST, 'preload.cjs'), 'utf8')}
  }`)
  // The page is gone at the end of the test.
  webContents.on('sent', (_, json) =>
    page.evaluate((text) => window.fromMain({}, text), json).catch(() => {}),
  )
  await page.reload()
}

describeWith('chromium', 'the desktop window', () => {
  test('opens double-clicked files once unlocked, and saves the report as a PDF', async () => {
    const cli = commandLine()
    const [backup, capture] = ['HQ.csbackup', 'air.cscap'].map((name) => join(cli.folder, name))
    await cli.run(['site', 'create', 'HQ'])
    const [{ mac }] = building(1).stones
    await cli.run([
      'provision',
      cli.write('plan.csv', `name,mac\nLamp,${mac}\n`),
      '--site',
      'HQ',
      '--radio',
      'sim:1',
      '--yes',
    ])
    await Promise.all([
      cli.run(['site', 'backup', 'HQ', backup]),
      cli.run(['capture', capture, '--radio', 'sim:1', '--seconds', '1']),
    ])
    cli.write('.stfolder', '')
    const desktop = await launch(cli.workspace, { args: [backup] })
    const { electron, seen } = desktop
    const { page, shot, button, goTo, sees } = await openApp()
    await connect(page, desktop)

    await sees('in a synchronised folder')
    expect(await page.getByRole('dialog').count()).toBe(0)
    await page.getByLabel('Passphrase').fill(PASSPHRASE)
    await button('Unlock').click()
    expect(await page.getByLabel('Backup file').inputValue()).toBe(backup)
    await shot('desktop-opened-backup')
    await button('Cancel').click()
    await button('Dismiss').click()

    seen.print = async (response, { pageSize, ...options }) => {
      const printer = await page.context().newPage()
      await printer.setContent(await response.text())
      return printer.pdf({ format: pageSize, ...options })
    }
    await goTo('Installation', 'Report')
    await button('Save PDF').click()
    await button('Show in folder').click()
    await shot('desktop-saved-pdf')
    const [saved] = await eventually(() => electron.shell.showItemInFolder.mock.lastCall)
    expect(saved).toMatch(/handover-HQ-.*\.pdf$/)
    expect(readFileSync(saved, 'latin1')).toMatch(/^%PDF-/)

    emitPreventable(electron.app, 'open-file', {}, capture)
    await page.getByRole('slider', { name: 'Position' }).waitFor()
    await sees('air.cscap')
  })
})
