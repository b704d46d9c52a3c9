import fc from 'fast-check'

export const planRow = (row, name, fields) => ({
  row,
  name,
  ...{ mac: null, room: null, stoneId: null, major: null, minor: null },
  ...fields,
})

/** A plan's problems as "ROW SEVERITY: message". */
export const problemLines = (plan) => plan.problems.map((p) => `${p.row} ${p.severity}: ${p.message}`)

/** Copies of one of `samples` with a few stretches replaced by a random byte or one of `pieces`. */
export function damagedCopies(samples, pieces = ['']) {
  const insert = fc.oneof(fc.uint8Array({ minLength: 1, maxLength: 1 }), fc.constantFrom(...pieces))
  const edit = fc.record({ at: fc.noBias(fc.nat()), removed: fc.constantFrom(0, 1, 1, 3), insert })
  const apply = (bytes, { at, removed, insert }) => {
    const start = at % (bytes.length + 1)
    return Buffer.concat([bytes.subarray(0, start), Buffer.from(insert), bytes.subarray(start + removed)])
  }
  return fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([sample, edits]) => edits.reduce(apply, Buffer.from(sample)))
}
