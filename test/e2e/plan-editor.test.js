import { expect, test } from 'vitest'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { openApp } from '../support/browser.js'
import { commandLine, PASSPHRASE } from '../support/cli.js'
import { describeWith } from '../support/tools.js'

describeWith('chromium', 'without a spreadsheet', () => {
  test('a stone is added by walking up, and a plan is typed, pasted, scanned and applied', async () => {
    const cli = commandLine()
    await cli.run(['site', 'create', 'HQ'])
    const env = { CROWNSTONE_STUDIO_PASSPHRASE: PASSPHRASE }
    const { page, shot, button, sees } = await openApp({ cli, env, args: ['--radio', 'sim:4'] })
    const { keyboard } = page
    const cell = (label) => page.getByRole('textbox', { name: label, exact: true })
    const paste = (text) =>
      page.evaluate((pasted) => {
        const clipboardData = new DataTransfer()
        clipboardData.setData('text/plain', pasted)
        const event = new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true })
        document.activeElement.dispatchEvent(event)
      }, text)
    await page.getByRole('navigation', { name: 'Screens' }).waitFor()
    await page.evaluate(() => (location.hash = '#/provision'))

    await button('Add stones without a plan').click()
    expect(await button('Start walking').isDisabled()).toBe(true)
    await page.getByLabel('Go on without a backup').check()
    await shot('add-consent')
    await button('Start walking').click()
    await button('Not this one').click()
    await cell('Name').fill('Frdige')
    const address = page.getByRole('region', { name: 'Nearest new stone' }).locator('.mono')
    const mac = await address.textContent()
    await page.getByLabel('Room').fill('Kitchen')
    await keyboard.press('Enter')
    await sees('1 of 1 set up and verified')
    await shot('add-done')
    await button('Close').click()

    await button('Start an empty plan').click()
    await sees('Type a name for each stone')
    await shot('editor-empty')
    await keyboard.type('Lamp\nFan\nFridge')
    await cell('Room, row 2').focus()
    await paste('Hall\nHall\nKitchen\n')
    await expect.poll(() => cell('Room, row 4').inputValue(), { timeout: 20_000 }).toBe('Kitchen')
    const [first, second] = [0, 1, 2].map((i) => simulatedMac(i)).filter((other) => other !== mac)
    await cell('MAC address, row 2').focus()
    await keyboard.type(`${first.replaceAll(':', '').toUpperCase()}\nzz\n`)
    await sees('The MAC address "zz"')
    expect(await cell('MAC address, row 2').inputValue()).toBe(first)
    expect(await cell('MAC address, row 3').getAttribute('aria-invalid')).toBe('true')
    await shot('editor-problems')
    await button('Choose a stone in range for row 3').click()
    await page.getByRole('radio', { name: second }).check()
    expect(await page.getByRole('radio', { name: first }).count()).toBe(0)
    await shot('editor-pick')
    await button('Take its address').click()
    await sees('The plan can run')

    await cell('Name, row 2').press('Control+Shift+Backspace')
    expect(await cell('Name, row 2').inputValue()).toBe('Fan')
    await keyboard.press('Control+z')
    await button('Done').click()
    await button('Edit the plan').waitFor()
    await page.reload()
    await sees('No row matches "Frdige" in Kitchen')
    await button(`It is row 4: ${mac}`).click()
    await sees('This plan renames 1 stone')
    await shot('plan-changes')
    await button('Continue').click()
    await page.getByRole('dialog').getByText('will be renamed to "Fridge"').waitFor()
    await shot('plan-start-changes')
    await button('Cancel').click()
    await button('Rename and move now').click()
    await page.getByText('This plan renames').waitFor({ state: 'detached' })
    expect((await cli.run(['audit', '--search', 'rename'])).lines).toMatchObject([{ address: mac }])
  })
})
