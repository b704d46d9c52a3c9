import { expect, test } from 'vitest'
import { simulatedImage } from '../../src-main/simulator/firmware-image.ts'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { openApp } from '../support/browser.js'
import { commandLine } from '../support/cli.js'
import { bootloaderZip, FILES, packageZip, releaseFolder } from '../support/firmware-packages.js'
import { describeWith } from '../support/tools.js'

const LEGACY = { manifest: { application: FILES, dfu_version: 0.5 } }
/** Without the mark of a simulated image. */
const LAB_BUILD = simulatedImage('5.8.0').with(0, 0)

test('the command line checks a package, asks first, and leaves the new version on the stone', async () => {
  const cli = commandLine()
  const zip = cli.write('older.zip', packageZip({ version: '5.6.4', size: 400 }))
  const [checked, legacy] = await Promise.all([
    cli.run(['firmware', 'check', zip]),
    cli.run(['firmware', 'check', cli.write('legacy.zip', packageZip(LEGACY))]),
    cli.run(['site', 'create', 'Ward']),
  ])
  expect(checked.lines).toMatchObject([{ version: '5.6.4', imageBytes: 400, simulated: true }])
  expect(legacy).toMatchObject({ status: 2, stderr: expect.stringContaining('legacy DFU') })

  const update = (...flags) =>
    cli.run(['firmware', 'update', zip, simulatedMac(0), '--site', 'Ward', '--radio', 'sim:1', ...flags])
  const planned = await cli.run([
    'firmware',
    'update',
    releaseFolder(),
    simulatedMac(0),
    '--site',
    'Ward',
    '--radio',
    'sim:1',
    '--dry-run',
  ])
  expect(planned).toMatchObject({ status: 0, lines: [{ steps: ['bootloader', 'firmware'], refusal: null }] })
  expect(await update()).toMatchObject({ status: 2, stderr: expect.stringContaining('Loads may switch') })
  const lab = cli.write('lab.zip', packageZip({ image: LAB_BUILD }))
  expect(
    await cli.run(['firmware', 'update', lab, simulatedMac(0), '--site', 'Ward', '--radio', 'sim:1']),
  ).toMatchObject({ status: 2, stderr: expect.stringContaining('not an official release') })
  const forced = await update('--yes', '--force')
  expect(forced.lines, forced.stderr).toMatchObject([
    { status: 'done', outcome: 'updated', before: '5.7.0', firmware: '5.6.4' },
  ])
  expect(await update('--yes')).toMatchObject({ status: 0, lines: [{ outcome: 'current', simulated: true }] })
})

describeWith('chromium', 'the firmware screen', () => {
  test('refuses a legacy package, and updates a stone of the demo', async () => {
    const { page, cli, frames, shot, button, sees } = await openApp({ demo: true, at: '/stones' })
    const printer = page.getByRole('row').filter({ hasText: 'Printer' })
    async function choose(label, path) {
      await button(label).click()
      await page.getByRole('dialog').getByRole('textbox').last().fill(path)
      await page.keyboard.press('Enter')
    }
    await page.getByLabel('Select Printer').check()
    await button('Update').click()
    await choose('Choose a file', cli.write('legacy.zip', packageZip(LEGACY)))
    await sees('"legacy.zip" is a legacy DFU package')
    await shot('firmware-refused')

    await button('Use a simulated package').click()
    await sees('Simulated: never sent to a real stone')
    const zips = { 'bootloader_2.2.0.zip': bootloaderZip(), 'broken.zip': 'PK' }
    for (const version of ['5.6.4', '5.7.0']) zips[`crownstone_${version}.zip`] = packageZip({ version })
    await choose('Choose a folder', releaseFolder(zips))
    await page.getByText('1 zip of the folder left out').click()
    await page.getByLabel('Firmware version').selectOption('5.6.4')
    await sees('crownstone_5.6.4.zip')
    await page.getByLabel('Firmware version').selectOption('5.7.0')
    await sees('crownstone_5.7.0.zip')
    await button('Update 1 stone').waitFor()
    await button('Choose none').click()
    await page.getByRole('searchbox').fill('Printer')
    await button("Choose the site's outdated stones").click()
    await page.getByRole('searchbox').fill('')
    await shot('firmware-stones')
    await button('Update 1 stone').click()
    await sees('Loads may switch briefly')
    await page
      .getByRole('dialog')
      .getByText(/Bootloader 2.2.0.*then firmware 5.7.0/)
      .waitFor()
    await shot('firmware-confirm')
    await button('Start the update').click()
    await printer.getByText(/\d+%|Waiting for it|back|Updated/).waitFor()
    await shot('firmware-sending')
    await printer.getByText('5.6.4 → 5.7.0').waitFor()
    await printer.getByText('Bootloader 2.1.0 → 2.2.0').waitFor()
    await shot('firmware-done')
    expect(frames.join()).toMatch(/"percent":[1-9]\d[,}]/)
    await button('Back to the stones').click()
    await printer.getByText('Up to date').waitFor()
    expect(await printer.innerText()).toContain('5.7.0')

    await choose('Choose another package', cli.write('lab.zip', packageZip({ image: LAB_BUILD })))
    await sees('Not official: unsigned')
    await printer.getByRole('checkbox').check()
    await button('Update 1 stone').click()
    expect(await button('Start the update').isDisabled()).toBe(true)
    await shot('firmware-unofficial')
    await page.getByLabel('I trust this unofficial firmware').check()
    expect(await button('Start the update').isDisabled()).toBe(false)
  })
})
