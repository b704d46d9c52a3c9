import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { keepMap } from '../../src-main/features/mesh-map/kept-map.ts'
import { openApp } from '../support/browser.js'
import { commandLine } from '../support/cli.js'
import { FAULTY_FLOOR, fullSiteMap, meshSite } from '../support/mesh-site.js'
import { describeWith } from '../support/tools.js'

const env = { CROWNSTONE_STUDIO_PASSPHRASE: 'test passphrase' }

/** A survey takes minutes, so it runs on the virtual clock, and leaves its map in the workspace. */
async function surveyedWorkspace(places = FAULTY_FLOOR) {
  const cli = commandLine()
  const { studio, survey, close } = await meshSite(places, { folder: cli.workspace })
  await survey()
  keepMap(studio.tools.workspace, studio.sites.create({ name: 'Tower' }).site.id, fullSiteMap())
  await close()
  return cli
}

test('the command line surveys, and shows the kept map without a radio', async () => {
  const cli = await surveyedWorkspace()
  const map = (...args) => cli.run(['mesh', 'map', ...args], { env })
  const [live, real] = await Promise.all([
    map('--site', 'Tower', '--port', 'sim', '--radio', 'sim:1', '--seconds', '1.5'),
    map('--site', 'Office', '--last'),
  ])
  expect(live, live.stderr).toMatchObject({ status: 0, lines: [{ simulated: true, findings: [] }] })
  expect(live.lines[0].unknowns).not.toEqual([])
  expect(real).toMatchObject({ status: 2, stderr: expect.stringContaining('no map of its real stones') })

  const kept = await cli.start([
    'mesh',
    'map',
    '--site',
    'Office',
    '--last',
    '--simulated',
    '--links',
    '--svg',
    'map.svg',
  ]).ended
  expect(kept.status).toBe(1)
  expect(kept.stdout).toContain('Plug 6: Isolated from the mesh.')
  expect(kept.stdout).toMatch(/Plug 7 +Plug 2( +-\d+){4} +no\n/)
  expect(readFileSync(join(cli.folder, 'map.svg'), 'utf8')).toContain('>Workshop<')
})

describeWith('chromium', 'the mesh map', () => {
  test('shows faults and signals, works by keyboard, holds 255 stones, and surveys', async () => {
    const cli = await surveyedWorkspace(
      FAULTY_FLOOR.with(0, { ...FAULTY_FLOOR[0], name: '<b>Coat rack</b>' }),
    )
    const { page, shot, button, goTo, stoneTab, sees } = await openApp({ cli, env, at: '/mesh-map' })
    const list = page.getByRole('complementary', { name: 'Stones of the mesh' })
    const picture = page.getByRole('img', { name: 'Map of the mesh' })
    const placing = () => picture.locator('svg > g').getAttribute('transform')
    const selectSite = (name) => page.getByRole('combobox', { name: 'Site' }).selectOption(name)
    await selectSite('Office')
    await sees('The map that was kept on')
    expect(await picture.textContent()).toContain('<b>Coat rack</b>')
    await shot('mesh-map')

    await list.getByRole('button', { name: 'Plug 2' }).focus()
    await page.keyboard.press('ArrowDown')
    await page.keyboard.press('Enter')
    await sees('but is not heard there')
    const signals = list.getByRole('table', { name: 'Signal per channel' })
    expect(await signals.locator('tbody', { hasText: 'Plug 2' }).innerText()).toMatch(
      /here(\s+-\d+){3}\s+Heard there\s+not heard/,
    )
    await shot('mesh-map-stone')
    await page.keyboard.press('Escape')
    await list.locator('button:focus', { hasText: 'Plug 7' }).waitFor()
    await list.getByText('Findings').click()
    await sees('Without it, 2 stones would be cut off: Plug 4, Plug 5.')
    await shot('mesh-map-findings')
    await picture.locator('.stone.isolated .disc').click({ force: true })
    await sees('Isolated from the mesh')
    await list.getByRole('link', { name: 'Plug 6' }).click()
    await stoneTab('Neighbours')
    await page.getByRole('complementary', { name: 'Its links' }).getByText('Isolated from the mesh').waitFor()
    await goTo('Mesh')

    await selectSite('Tower')
    await sees('choose a stone for all of its own')
    expect(await picture.locator('.stone').count()).toBe(255)
    await shot('mesh-map-255')
    const whole = await placing()
    await button('Zoom in').click()
    const zoomed = await placing()
    await page.mouse.move(600, 400)
    await page.mouse.down()
    await page.mouse.move(500, 350, { steps: 2 })
    await page.mouse.up()
    expect(new Set([whole, zoomed, await placing()]).size).toBe(3)
    await picture.press('0')
    expect(await placing()).toBe(whole)
    await list.getByText('Stones').first().click()
    await page.getByLabel('Search stones').fill('Desk 128')
    await list.getByRole('button', { name: 'Desk 128' }).click()
    await picture.locator('.stone.chosen .name').waitFor()
    await shot('mesh-map-255-stone')

    await goTo('Settings', 'Sites and keys')
    await button('Demo').click()
    await page.getByRole('heading', { name: 'Demo office' }).waitFor()
    await goTo('Mesh')
    await button('Survey now').click()
    await picture.locator('.line').first().waitFor({ state: 'attached' })
    await sees('Surveying')
    await shot('mesh-map-survey')
    await button('Stop the survey').click()
    await sees('Not all is known yet.')
  })
})
