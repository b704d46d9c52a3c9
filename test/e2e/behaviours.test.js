import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { openApp } from '../support/browser.js'
import { describeWith } from '../support/tools.js'

describeWith('chromium', 'the rules screens', () => {
  test('edit a stone, say which load switches, undo, mend drift, and apply a set', async () => {
    const { page, cli, shot, button, goTo, find, sees } = await openApp({ demo: true, at: '/rules' })
    const dialog = page.getByRole('dialog')
    const field = (label) => page.getByLabel(label, { exact: true })
    const onTimes = () => field('When the load is on').getByRole('listitem').allTextContents()
    async function write() {
      await button('Write to 1 stone').click()
      await dialog.getByText('1 of 1 done').waitFor()
    }
    await sees('Office hours')
    await shot('rules-sets')

    await find('kettle rules', 'Kettle: Rules')
    await sees('No rules')
    await shot('rules-stone-empty')
    await button('Add a rule').click()
    await field('Until, time').fill('17:30')
    await sees('On from 08:00 until 17:30, Monday to Friday')
    expect(await onTimes()).toHaveLength(5)
    expect((await onTimes())[0]).toBe('Monday 08:00 to 17:30: on')

    await field('People').selectOption('someoneInRooms')
    await sees('names none')
    expect(await button('Write…').isDisabled()).toBe(true)
    await shot('rules-refused')
    await button('Kitchen').click()
    await sees('while someone is in Kitchen and for 5 min after')
    expect(await onTimes()).toEqual([])
    await field('People in every room').check()
    expect(await onTimes()).toHaveLength(5)

    // On all day, whenever this runs.
    await field('People').selectOption('ignore')
    await field('Until, time').fill('08:00')
    for (const day of ['Sat', 'Sun']) await button(day).click()
    await button('Write…').click()
    await sees('Kettle: goes from off to on.')
    await shot('rules-preview')
    await write()
    await sees('Its load is on')
    await shot('rules-written')
    await button('Undo…').click()
    await dialog.getByText('− On for 24 hours from 08:00, every day').waitFor()
    await write()
    await button('Close').click()
    await button('Discard edits').click()
    await sees('No rules')

    await find('window rules', 'Window display: Rules')
    await sees('other rules than are on record')
    await shot('rules-drift')
    await field('Year').check()
    await shot('rules-year')
    await button('Put back…').click()
    await write()
    await button('Close').click()
    await button('Read again').waitFor()
    expect(await button('Put back…').count()).toBe(0)
    await button('Export').click()
    await field('File name or path').fill(join(cli.folder, 'Shop.json'))
    await page.keyboard.press('Enter')
    await sees('Wrote ')
    expect(JSON.parse(readFileSync(join(cli.folder, 'Shop.json'), 'utf8')).behaviours).toHaveLength(2)

    await goTo('Configuration', 'Rules')
    // Whether its stones may dim is not known of a set.
    await button('Edit Lit while in use').click()
    await sees('No source of presence')
    expect(await page.getByText('may not dim').count()).toBe(0)
    await button('Cancel').click()
    await button('Import').click()
    await field('File name or path').fill(join(cli.folder, 'Shop.json'))
    await page.keyboard.press('Enter')

    await shot('rules-set-editor')
    await button('Save').click()
    await button('Apply Shop').click()
    await dialog.getByLabel('Kettle').check()
    await shot('rules-apply')
    await button('Preview').click()
    await write()
    await button('Close').click()
    await page.getByRole('radio', { name: /^Stones/ }).check()
    await page.getByRole('row', { name: /Kettle.*Shop On from 07:30/ }).waitFor()
    await shot('rules-stones')
  })
})
