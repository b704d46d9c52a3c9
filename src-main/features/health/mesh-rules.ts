/** The mesh map's verdicts, as findings. */
import type { Finding, FindingKind, FindingStone, Severity, Unchecked } from '../../../shared/api/health.ts'
import type { MeshFinding, MeshMap } from '../../../shared/api/mesh-map.ts'
import { meshFindings, meshUnknowns, stoneLabel } from '../../../shared/mesh-map/findings.ts'
import type { StoneFacts } from './facts.ts'
import type { Judgement } from './judge.ts'
import { isSilent } from './stone-rules.ts'

/** A mesh still carries every message past a weak point or a one-way link. */
const KINDS: Record<MeshFinding['kind'], { kind: FindingKind; severity: Severity }> = {
  isolated: { kind: 'meshIsolated', severity: 'warning' },
  lostReports: { kind: 'meshLostReports', severity: 'warning' },
  weakPoint: { kind: 'meshSplit', severity: 'info' },
  oneWay: { kind: 'meshOneWay', severity: 'info' },
}

/** The map's rules follow the mesh of firmware 5. */
const isTooOld = ({ firmware }: StoneFacts): boolean => /^[0-4]\./.test(firmware ?? '')

export function judgeMesh(map: MeshMap | null, stones: StoneFacts[]): Judgement {
  if (stones.length < 2) return { findings: [], unchecked: [] }
  const open = map
    ? meshUnknowns(map)
    : ['It has not been mapped. A check surveys it when a dongle is connected.']
  const findings = (map ? meshFindings(map) : []).flatMap((found): Finding[] => {
    const { stoneId, title, evidence, remedy } = found
    const [facts, twin] = stones.filter(({ stone }) => stone.stoneId === stoneId)
    // Left out for a silent stone, which has a finding already, and for a shared id, which the map cannot tell
    // apart.
    if (twin || (facts && (isSilent(facts) || isTooOld(facts)))) return []
    const onMap = map!.stones.find((stone) => stone.stoneId === stoneId)!
    const stone: FindingStone = facts?.stone ?? {
      stoneId,
      name: stoneLabel(onMap),
      room: onMap.room,
      mac: null,
      deviceId: null,
    }
    return [{ ...KINDS[found.kind], stones: [stone], title, evidence, remedy, at: map!.at }]
  })
  const unchecked: Unchecked[] =
    open.length > 0 ? [{ what: 'The mesh', why: open.join(' '), stones: [] }] : []
  const old = stones.filter(isTooOld).map(({ stone }) => stone)
  if (old.length > 0)
    unchecked.push({ what: 'Its place in the mesh', why: 'That takes firmware 5.', stones: old })
  return { findings, unchecked }
}
