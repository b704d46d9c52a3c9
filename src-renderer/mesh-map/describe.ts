import type { MeshFinding } from '../../shared/api/mesh-map.ts'

export const FINDING_BADGES: Record<MeshFinding['kind'], { label: string; tone: 'danger' | 'warning' }> = {
  isolated: { label: 'Isolated', tone: 'danger' },
  weakPoint: { label: 'Weak point', tone: 'warning' },
  oneWay: { label: 'One-way link', tone: 'warning' },
  lostReports: { label: 'Loses reports', tone: 'warning' },
}
