import { onScopeDispose } from 'vue'

const PALETTE = [
  'light-dark(#0b7a89, #4cc3d3)',
  'light-dark(#c25a00, #ffa657)',
  'light-dark(#6a46c9, #b7a3f8)',
  'light-dark(#2f7d2b, #7fd47a)',
  'light-dark(#bd2f7e, #f78ac5)',
  'light-dark(#2860d0, #7fabff)',
  'light-dark(#857000, #dccb52)',
  'light-dark(#5b6672, #b4bfca)',
]

export const PALETTE_SIZE = PALETTE.length

/** For CSS. A canvas needs `readChartTheme`. */
export function seriesColor(place: number): string {
  return PALETTE[place % PALETTE_SIZE]!
}

export interface ChartTheme {
  font: string
  surface: string
  text: string
  grid: string
  neutral: string
  warning: string
  danger: string
  series(place: number, alpha?: number): string
}

/** A canvas knows neither variables nor `light-dark()`, so the page works each colour out. */
export function readChartTheme(): ChartTheme {
  const probe = document.body.appendChild(document.createElement('span'))
  const resolve = (color: string): string => {
    probe.style.color = color
    return getComputedStyle(probe).color
  }
  const palette = PALETTE.map(resolve)
  const theme: ChartTheme = {
    font: getComputedStyle(probe).fontFamily,
    surface: resolve('var(--surface)'),
    text: resolve('var(--text)'),
    grid: resolve('var(--line)'),
    neutral: resolve('var(--muted)'),
    warning: resolve('var(--warning)'),
    danger: resolve('var(--danger)'),
    series: (place, alpha = 1) => palette[place % PALETTE_SIZE]!.replace(/rgb\((.*)\)/, `rgba($1, ${alpha})`),
  }
  probe.remove()
  return theme
}

/** Follows both the system and the user's choice, while the calling component lives. */
export function onThemeChange(listener: () => void): void {
  const system = matchMedia('(prefers-color-scheme: dark)')
  const choice = new MutationObserver(listener)
  system.addEventListener('change', listener)
  choice.observe(document.documentElement, { attributeFilter: ['data-theme'] })
  onScopeDispose(() => {
    system.removeEventListener('change', listener)
    choice.disconnect()
  })
}
