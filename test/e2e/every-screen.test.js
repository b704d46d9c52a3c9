import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { expect, test } from 'vitest'
import { useBrowser } from '../support/browser.js'
import { describeWith } from '../support/tools.js'

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8')

/** What axe finds serious, and whether the page spills sideways. */
async function flawsOn(page, rules) {
  return page.evaluate(
    async (options) => {
      const { violations } = await window.axe.run(document, { resultTypes: ['violations'], ...options })
      const spills = [...document.querySelectorAll('html, .screen')].filter(
        (box) => box.scrollWidth > box.clientWidth + 1,
      )
      return [
        ...spills.map(() => 'scrolls sideways'),
        ...violations
          .filter(({ impact }) => impact === 'serious' || impact === 'critical')
          .map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 120)} ${nodes[0].any[0]?.message ?? ''}`),
      ]
    },
    rules ? { runOnly: rules } : {},
  )
}

async function walk({ page, goTo, shot }, label) {
  await page.evaluate(AXE)
  const flaws = []
  const names = await page.getByRole('navigation', { name: 'Screens' }).getByRole('link').allInnerTexts()
  expect(names.length).toBeGreaterThan(15)
  for (const name of names) {
    await goTo(new RegExp(`^${name}$`))
    await page.locator('nav [aria-current=page]', { hasText: name }).waitFor()
    await page.getByRole('heading', { level: 1 }).waitFor()
    // Screens fill as the stones are heard.
    await page.waitForTimeout(process.env.SCREENSHOTS ? 2500 : 300)
    for (const [colorScheme, rules] of [['dark', ['color-contrast']], ['light']]) {
      await page.emulateMedia({ colorScheme })
      flaws.push(...(await flawsOn(page, rules)).map((flaw) => `${name}, ${colorScheme}: ${flaw}`))
    }
    const file = `${label}-${name.toLowerCase().replaceAll(' ', '-')}`
    await shot(file)
    if (!process.env.SCREENSHOTS) continue
    await page.setViewportSize({ width: 1920, height: 1080 })
    await shot(`${file}-hd`)
    await page.setViewportSize({ width: 1280, height: 720 })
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
