<script setup lang="ts">
import { ArrowRight, Plug, Plus } from '@lucide/vue'
import { computed, shallowRef } from 'vue'
import { useRouter } from 'vue-router'
import type { NamedDevice } from '../../shared/api/devices.ts'
import type { Site } from '../../shared/api/sites.ts'
import { plural } from '../../shared/format.ts'
import { useTopic } from '../api/use-topic.ts'
import { formatAmount } from '../devices/describe.ts'
import SetUpDialog from '../provision/SetUpDialog.vue'
import { useApp } from '../shell/app-store.ts'
import { useDialogs } from '../shell/dialogs-store.ts'
import type { SiteDialog } from '../shell/dialogs-store.ts'
import SiteNotices from '../sites/SiteNotices.vue'
import { isNew, liveDevice } from '../stones/stone.ts'
import { useStoneTable } from '../stones/stones-store.ts'
import { useStones } from '../stones/use-stones.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import UiError from '../ui/UiError.vue'
import UiHeader from '../ui/UiHeader.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useNow } from '../ui/use-now.ts'
import FindingsCard from './FindingsCard.vue'
import { nextStep } from './next-step.ts'
import type { NextStep } from './next-step.ts'
import ProgressCard from './ProgressCard.vue'
import RoomCard from './RoomCard.vue'
import { roomsOf, sum } from './rooms.ts'

const { site } = defineProps<{ site: Site }>()
const app = useApp()
const dialogs = useDialogs()
const router = useRouter()
const table = useStoneTable()
const now = useNow()
const { stones } = useStones()
const installation = useTopic('installation', {})
const energy = useTopic('energyToday', {})
const health = useTopic('health', {})
const settingUp = shallowRef<NamedDevice[] | null>(null)

const rooms = computed(() => roomsOf(stones.value ?? [], energy.value ?? {}, now.value))
const listed = computed(() => rooms.value.flatMap(({ lines }) => lines))
const heard = computed(() => listed.value.filter(({ live }) => live).length)
const fresh = computed(
  () => stones.value?.filter((stone) => isNew(stone) && liveDevice(stone, now.value)) ?? [],
)
const subtitle = computed(() => {
  const named = rooms.value.filter(({ name }) => name !== null).length
  return `${plural(listed.value.length, 'stone')}${named ? ` in ${plural(named, 'room')}` : ''}, ${heard.value} heard now`
})
const needsBackup = computed(
  () => !app.state?.demo && (site.backedUpAt === null || site.stonesNotBackedUp > 0),
)
const next = computed(() => {
  if (!installation.value || !health.value || app.state?.replay) return null
  return nextStep({
    ...installation.value,
    job: app.state!.job,
    findings: health.value.findings,
    fresh: fresh.value.length,
    needsBackup: needsBackup.value,
  })
})

function showNew(): void {
  table.show({ filter: 'new' })
  void router.push('/stones')
}

function take({ target }: NextStep): void {
  if (target.startsWith('/')) void router.push(target)
  else if (target !== 'setUp') dialogs.open = target as SiteDialog
  else if (fresh.value.length === 1) settingUp.value = [fresh.value[0]!.device!]
  // Of several, some may be a neighbour's, so the user chooses.
  else showNew()
}
</script>

<template>
  <UiHeader :title="site.name" :subtitle>
    <button v-if="fresh.length" class="button" @click="showNew">
      {{ plural(fresh.length, 'new stone') }}
    </button>
    <button
      v-if="!app.state?.replay"
      class="button primary"
      :disabled="!app.canWork"
      @click="dialogs.open = 'addStones'"
    >
      <Plus />Add stones
    </button>
  </UiHeader>
  <SiteNotices keys />
  <UiError :error="app.state?.radio.problem" />

  <UiEmpty v-if="!stones || !installation" title="Opening the site…" />
  <template v-else>
    <UiNotice v-if="next" :tone="next.tone" class="next" role="status" aria-label="Next step">
      <strong>{{ next.title }}.</strong> {{ next.text }}
      <template #action>
        <button class="button compact" @click="take(next)">{{ next.label }}<ArrowRight /></button>
      </template>
    </UiNotice>
    <div class="board">
      <ProgressCard :installation :site :needs-backup />
      <dl class="card padded facts figures">
        <div>
          <dt>Power now</dt>
          <dd>{{ formatAmount(sum(rooms.map(({ powerW }) => powerW)), 'W') }}</dd>
        </div>
        <div title="From each stone's first reading of today">
          <dt>Energy today</dt>
          <dd>{{ formatAmount(sum(rooms.map(({ energyWh }) => energyWh)), 'Wh') }}</dd>
        </div>
      </dl>
      <div v-if="rooms.length" class="rooms" :style="{ columnCount: rooms.length }">
        <RoomCard v-for="room in rooms" :key="room.name ?? ''" :room />
      </div>
      <section v-else class="card fill">
        <UiEmpty :icon="Plug" title="No stones yet">
          They show here by room, with their state and their power, once they are set up.
        </UiEmpty>
      </section>
      <FindingsCard :health />
    </div>
  </template>
  <SetUpDialog v-if="settingUp" :devices="settingUp" @close="settingUp = null" />
</template>

<style scoped>
.board {
  display: grid;
  flex: 1;
  grid-template: auto 1fr / minmax(0, 1fr) clamp(260px, 22%, 340px);
  gap: 12px;
}
.facts {
  align-items: center;
  gap: 8px;
}
.facts > div {
  flex: 1;
}
.next > :deep(svg) {
  align-self: center;
  margin: 0;
}
.rooms {
  column-width: 330px;
  column-gap: 12px;
}
</style>
