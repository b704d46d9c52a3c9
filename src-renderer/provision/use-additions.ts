import { computed, onScopeDispose } from 'vue'
import type { NamedDevice } from '../../shared/api/devices.ts'
import { describeLabels, looksTheSame } from '../../shared/labels.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import { usePlan } from './plan-store.ts'

export interface TypedLabels {
  name: string
  room: string
  floor: string
}

export const macOf = async ({ id, mac }: NamedDevice): Promise<string> =>
  mac ?? request('devices.readMac', { deviceId: id })

/** What the dialogs that set up stones without a plan share. */
export function useAdditions() {
  const app = useApp()
  const plans = usePlan()
  const view = useTopic('additions', {})
  const site = useTopic('site', {})
  const plan = useTopic('plan', {})
  const queue = computed(() => view.value?.queue ?? null)
  const isRunning = computed(() => queue.value !== null && queue.value.state !== 'idle')
  const stones = computed(() =>
    (site.value?.stones ?? []).filter(({ simulated }) => simulated === app.state?.radio.simulated),
  )

  /** A result that was seen need not be shown again. The studio refuses this if a run began meanwhile. */
  onScopeDispose(() => {
    if (
      !isRunning.value &&
      queue.value?.rows.every(({ status }) => status === 'done' || status === 'skipped')
    )
      request('additions.clear', {}).catch(() => {})
  })

  /** What the loaded plan or the site's records call a stone. */
  function knownLabels({ mac }: NamedDevice): TypedLabels | null {
    const known = mac && [...(plan.value?.queue.rows ?? []), ...stones.value].find((row) => row.mac === mac)
    return known ? { name: known.name, room: known.room ?? '', floor: known.floor ?? '' } : null
  }

  function duplicateWarning(
    device: NamedDevice | undefined,
    { name, room, floor }: TypedLabels,
  ): string | null {
    const labels = { name: name.trim(), room: room.trim(), floor: floor.trim() }
    const holder = stones.value.find((stone) => stone.mac !== device?.mac && looksTheSame(labels, stone))
    return holder ? `Another stone is ${describeLabels(holder)} already (id ${holder.stoneId}).` : null
  }

  async function add(chosen: (TypedLabels & { device: NamedDevice })[]): Promise<void> {
    const added = []
    for (const { device, name, room, floor } of chosen)
      added.push({ mac: await macOf(device), name, room, floor })
    await request('additions.add', { stones: added, leave: plans.leave })
  }

  return { view, site, queue, isRunning, knownLabels, duplicateWarning, add }
}
