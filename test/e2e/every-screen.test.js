import { expect, test } from 'vitest'
import { openApp } from '../support/browser.js'
import { flawsOn } from '../support/flaws.js'
import { describeWith } from '../support/tools.js'

const NO_ADAPTER = ['--radio', 'hci-uart:unplugged']

/** Opens each link of a navigation in turn, and gives `visit` its name. */
async function eachLink(nav, visit) {
  for (const link of await nav.getByRole('link').all()) {
    await link.click()
    await link.and(nav.page().locator('[aria-current=page]')).waitFor()
    await visit((await link.innerText()).match(/[A-Z].*/)[0])
  }
}

/** Returns what `look` has found: by each view's name, its flaws. */
function inspector({ page, shot }, label) {
  const flaws = {}
  async function look(name) {
    await page.getByRole('heading', { level: 1 }).waitFor()
    await page
      .getByRole('heading', { name: /^(Loading|Opening|Reading)/ })
      .first()
      .waitFor({ state: 'detached' })
    // The sidebar is the same on every screen.
    const within = Object.keys(flaws).length === 0 ? 'html' : 'main'
    flaws[name] = process.env.SCREENSHOTS ? [] : await flawsOn(page, within)
    await shot(`${label}-${name.toLowerCase().replaceAll(' ', '-')}`)
  }
  const found = () => Object.entries(flaws).flatMap(([name, some]) => some.map((flaw) => `${name}, ${flaw}`))
  return { look, found, count: () => Object.keys(flaws).length }
}

function walk({ page }, look) {
  const navigation = (name) => page.getByRole('navigation', { name, exact: true })
  return eachLink(navigation('Screens'), async (section) => {
    const tabs = navigation(section)
    if ((await tabs.count()) === 0) await look(section)
    else await eachLink(tabs, (tab) => look(`${section} ${tab}`))
  })
}

describeWith('chromium', 'every screen, light and dark, has nothing serious by axe', () => {
  test('on a first run without an adapter, and old addresses lead on', { timeout: 400_000 }, async () => {
    const app = await openApp({ args: NO_ADAPTER })
    const { look, found, count } = inspector(app, 'empty')
    await app.sees('Welcome to Crownstone Studio')
    await walk(app, look)
    expect(found()).toEqual([])
    expect(count()).toBeGreaterThan(15)

    for (const [old, heading] of Object.entries({
      devices: 'Stones',
      provision: /Plan|Provision/,
      inspector: 'Stones',
      firmware: 'Firmware',
      handover: 'Test',
      settings: 'Profiles',
    })) {
      await app.page.goto(`${app.url}#/${old}`)
      await app.page.getByRole('heading', { level: 1, name: heading }).waitFor()
    }
  })

  test("in the demo, with a stone's page", { timeout: 400_000 }, async () => {
    const app = await openApp({ args: NO_ADAPTER, demo: true })
    const { look, found } = inspector(app, 'demo')
    await app.sees('Soft fuse tripped')
    await walk(app, look)
    await app.find('Space heater')
    await app.sees('Soft fuse tripped')
    await eachLink(app.page.getByRole('navigation', { name: 'Stone', exact: true }), (tab) =>
      look(`Stone ${tab}`),
    )
    expect(found()).toEqual([])
    const sidebar = app.page.getByRole('navigation', { name: 'Screens' })
    expect(await sidebar.getByRole('link').count()).toBeLessThanOrEqual(10)
    expect(await sidebar.evaluate((nav) => nav.scrollHeight <= nav.clientHeight)).toBe(true)
  })
})
