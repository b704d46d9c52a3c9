import { namedSelector, parseSelector } from '../../shared/assets/selectors.ts'

/** An exact-match filter that reports addresses. `part` is as for `--match`. */
export function filterOf(part, values, changes = {}) {
  const input = parseSelector(part)
  return {
    id: 0,
    name: '',
    filterType: 'exactMatch',
    exclude: false,
    profileId: 255,
    input,
    output: { type: 'mac' },
    format: namedSelector(input)?.format ?? 'hex',
    items: values.map((value) => (typeof value === 'string' ? { value } : value)),
    ...changes,
  }
}

export function macFilter(count, changes) {
  const addresses = Array.from(
    { length: count },
    (_, i) => `c0:00:00:00:00:${i.toString(16).padStart(2, '0')}`,
  )
  return filterOf('mac', addresses, changes)
}
