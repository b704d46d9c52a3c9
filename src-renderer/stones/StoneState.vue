<script setup lang="ts">
import { computed, ref } from 'vue'
import type { FindingStone } from '../../shared/api/health.ts'
import { describeDeviceType } from '../../shared/protocol/device-types.ts'
import { doubtAbout } from '../../shared/stone-state.ts'
import { useTopic } from '../api/use-topic.ts'
import { formatAmount } from '../devices/describe.ts'
import StoneTestCard from '../handover/StoneTestCard.vue'
import FindingRow from '../health/FindingRow.vue'
import { findingKey } from '../health/describe.ts'
import { useApp } from '../shell/app-store.ts'
import { useDialogs } from '../shell/dialogs-store.ts'
import UiError from '../ui/UiError.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useNow } from '../ui/use-now.ts'
import DimDialog from './DimDialog.vue'
import { isOfSite, liveDevice } from './stone.ts'
import type { Stone } from './stone.ts'
import StoneSignal from './StoneSignal.vue'
import StoneSwitch from './StoneSwitch.vue'
import SwitchButtons from './SwitchButtons.vue'

const { stone } = defineProps<{ stone: Stone }>()
const app = useApp()
const dialogs = useDialogs()
const now = useNow()
const health = useTopic('health', {})
const energy = useTopic('energyToday', {})
const dimming = ref(false)

const state = computed(() => liveDevice(stone, now.value)?.state)
const isJudged = computed(() => stone.isOnRadio && isOfSite(stone))
const isThis = ({ mac, deviceId, stoneId }: FindingStone): boolean =>
  mac === null && deviceId === null
    ? stoneId === stone.stoneId
    : (mac !== null && mac === stone.mac) || deviceId === stone.device?.id
const findings = computed(() => health.value?.findings.filter(({ stones }) => stones.some(isThis)))
const unchecked = computed(() => health.value?.unchecked.filter(({ stones }) => stones.some(isThis)) ?? [])

const facts = computed(() => {
  const { record, device } = stone
  const type = device?.deviceType ?? record?.deviceType
  const major = record?.major ?? device?.ibeacon?.major
  const all = {
    'MAC address': stone.mac ?? record?.heldFor,
    Id: stone.stoneId ?? device?.claimedId,
    Type: type ? describeDeviceType(type).name : null,
    Firmware: record?.firmware ?? device?.generation,
    Bootloader: record?.bootloader,
    Hardware: record?.hardware,
    'Major / minor': major === undefined ? null : `${major} / ${record?.minor ?? device?.ibeacon?.minor}`,
    Profile: record?.profile,
    Verified: record?.verifiedAt ? new Date(record.verifiedAt).toLocaleString() : null,
  }
  return Object.entries(all).filter(([, value]) => value !== null && value !== undefined)
})
</script>

<template>
  <UiError :error="stone.record && (doubtAbout(stone.record) ?? stone.record.error)" />
  <UiError :error="app.state?.radio.problem" />
  <UiNotice v-if="!stone.record && stone.device?.validated" tone="warning">
    It holds the site's keys, but is missing from its records.
    <template #action>
      <button class="button compact" :disabled="!app.canWork" @click="dialogs.open = 'adopt'">
        Adopt stones
      </button>
    </template>
  </UiNotice>

  <section class="card padded row" aria-label="Now">
    <dl class="facts figures grow">
      <div>
        <dt>Switch</dt>
        <dd><StoneSwitch :device="stone.device" /></dd>
      </div>
      <div>
        <dt>Power now</dt>
        <dd>{{ formatAmount(state?.powerW, 'W') }}</dd>
      </div>
      <div v-if="isJudged">
        <dt>Energy today</dt>
        <dd>{{ formatAmount(energy?.[stone.stoneId ?? 0], 'Wh') }}</dd>
      </div>
      <div>
        <dt>Chip</dt>
        <dd>{{ state?.temperatureC === undefined ? '–' : `${state.temperatureC} °C` }}</dd>
      </div>
      <div>
        <dt>Signal</dt>
        <dd><StoneSignal :device="stone.device" :now /></dd>
      </div>
    </dl>
    <SwitchButtons v-if="stone.device" :device="stone.device" worded @dim="dimming = true" />
  </section>

  <section v-if="isJudged" class="card" aria-label="Findings">
    <ul v-if="findings?.length">
      <FindingRow v-for="finding in findings" :key="findingKey(finding)" :finding :now :about="stone" />
    </ul>
    <p v-else class="none">
      <strong>{{ findings ? 'No findings in what was checked.' : 'Looking for findings…' }}</strong>
      <span v-if="unchecked.length" class="muted">
        Not checked: {{ unchecked.map(({ what }) => what).join('; ') }}.
        <RouterLink to="/health" class="link">Go to Health</RouterLink>
      </span>
    </p>
  </section>

  <div class="pair">
    <section class="card padded stack" aria-label="Identity">
      <h2>Identity</h2>
      <dl class="identity">
        <template v-for="[label, value] in facts" :key="label">
          <dt class="muted">{{ label }}</dt>
          <dd>{{ value }}</dd>
        </template>
      </dl>
    </section>
    <StoneTestCard v-if="stone.record && stone.isOnRadio" :stone-id="stone.record.stoneId" />
  </div>
  <DimDialog v-if="dimming && stone.device" :device="stone.device" @close="dimming = false" />
</template>

<style scoped>
.figures {
  gap: 8px 12px;
}
.figures > div {
  min-width: 104px;
}
ul {
  padding: 0;
  list-style: none;
}
.none {
  padding: 12px 16px;
}
.pair {
  display: flex;
  gap: 12px;
}
.pair > * {
  flex: 3;
  min-width: 0;
}
.pair > :first-child {
  flex: 2;
}
.identity {
  display: grid;
  grid-template-columns: max-content 1fr;
  gap: 6px 20px;
  font-variant-numeric: tabular-nums;
  overflow-wrap: anywhere;
}
</style>
