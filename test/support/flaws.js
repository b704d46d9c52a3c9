/* global document, window -- in the functions that run in the page */
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8')

/** Runs in the page. */
async function inspect({ within, rules }) {
  const isSerious = ({ impact }) => impact === 'serious' || impact === 'critical'
  // A rule's impact is that of all its findings, so the milder ones need not run.
  const mild = window.axe._audit.rules.filter((rule) => rule.impact && !isSerious(rule))
  const choice = rules
    ? { runOnly: rules }
    : { rules: Object.fromEntries(mild.map(({ id }) => [id, { enabled: false }])) }
  const options = { resultTypes: ['violations'], selectors: false, ...choice }
  // A colour in the middle of a transition is neither theme's.
  for (const animation of document.getAnimations()) if ('transitionProperty' in animation) animation.finish()
  const { violations } = await window.axe.run(document.querySelector(within) ?? document, options)
  const spills = [...document.querySelectorAll('html, .screen, dialog')].filter(
    (box) => box.scrollWidth > box.clientWidth + 1,
  )
  return [
    ...spills.map(() => 'scrolls sideways'),
    ...violations
      .filter(isSerious)
      .map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 120)} ${nodes[0].any[0]?.message ?? ''}`),
  ]
}

/** What axe finds serious in either theme, and whether the page spills sideways. It leaves the page light. */
export async function flawsOn(page, within = 'html') {
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(AXE)
  const flaws = []
  for (const [colorScheme, rules] of [['dark', ['color-contrast']], ['light']]) {
    await page.emulateMedia({ colorScheme })
    for (const flaw of await page.evaluate(inspect, { within, rules })) flaws.push(`${colorScheme}: ${flaw}`)
  }
  return flaws
}
