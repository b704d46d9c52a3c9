import { expect, test } from 'vitest'
import { useBrowser } from '../support/browser.js'
import { flawsOn } from '../support/flaws.js'
import { describeWith } from '../support/tools.js'

async function walk({ page, goTo, shot }, label) {
  const flaws = []
  const names = await page.getByRole('navigation', { name: 'Screens' }).getByRole('link').allInnerTexts()
  expect(names.length).toBeGreaterThan(15)
  for (const name of names) {
    await goTo(new RegExp(`^${name}$`))
    await page.locator('nav [aria-current=page]', { hasText: name }).waitFor()
    await page.getByRole('heading', { level: 1 }).waitFor()
    // Screens fill as the stones are heard.
    await page.waitForTimeout(process.env.SCREENSHOTS ? 2500 : 300)
    flaws.push(...(await flawsOn(page)).map((flaw) => `${name}, ${flaw}`))
    await shot(`${label}-${name.toLowerCase().replaceAll(' ', '-')}`)
  }
  return flaws
}

describeWith('chromium', 'every screen, light and dark, has nothing serious by axe', () => {
  const openApp = useBrowser()

  test('on a first run without an adapter', { timeout: 400_000 }, async () => {
    const app = await openApp({ args: ['--radio', 'hci-uart:unplugged'] })
    await app.sees('Welcome to Crownstone Studio')
    expect(await walk(app, 'empty')).toEqual([])
  })

  test('in the demo', { timeout: 400_000 }, async () => {
    const app = await openApp({ args: ['--radio', 'hci-uart:unplugged'] })
    await app.button('Open the demo site').click()
    await app.sees('Demo with simulated stones.')
    expect(await walk(app, 'demo')).toEqual([])
    const sidebar = app.page.getByRole('navigation', { name: 'Screens' })
    expect(await sidebar.evaluate((nav) => nav.scrollHeight <= nav.clientHeight)).toBe(true)
  })
})
