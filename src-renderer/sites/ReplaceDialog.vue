<script setup lang="ts">
import { computed, onMounted, ref } from 'vue'
import { RELAY_WARNING } from '../../shared/api/queue.ts'
import type { LeaveState } from '../../shared/api/queue.ts'
import type { DangerousSetting } from '../../shared/api/settings.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import DangerConsent from '../config/DangerConsent.vue'
import HandBackChoice from '../provision/HandBackChoice.vue'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import SimulatedPower from './SimulatedPower.vue'
import type { StoneDialogProps } from './stone-dialog.ts'

const LEAVE_LABELS: Record<LeaveState, string> = {
  on: 'On',
  off: 'Off (keep it powered for 10 s more)',
  'as-found': 'As it was',
}

const props = defineProps<StoneDialogProps>()
const emit = defineEmits<{ close: [] }>()

const task = useTask()
const maintenance = useTopic('maintenance', {})
// After a recovery or an interruption, the stone on record is itself the one that is still to be set up.
const isUnfinished = props.stone.stage === 'written' || props.stone.stage === 'reserved'
const mac = ref((isUnfinished && props.stone.mac) || '')
const leave = ref<LeaveState>('on')
const dangers = ref<DangerousSetting[]>([])
const allowDangerous = ref(false)
const listening = ref(false)
const handBack = ref(true)
const siteRules = useTopic('siteRules', {})
const kept = computed(() =>
  siteRules.value?.stones.find(({ mac }) => mac === (props.stone.mac ?? props.stone.heldFor)),
)
const hasRules = computed(() => Boolean(kept.value?.rules?.length))
const inherited = computed(() =>
  [
    props.stone.profile && `the profile "${props.stone.profile}"`,
    kept.value?.settings && `its ${plural(kept.value.settings, 'setting')} on record`,
    hasRules.value && `its ${plural(kept.value!.rules!.length, 'rule')} on record`,
  ].filter(Boolean),
)

onMounted(() =>
  task.run(
    async () => (dangers.value = await request('replacement.dangers', { stoneId: props.stone.stoneId })),
  ),
)

async function start(): Promise<void> {
  listening.value = true
  await request('replacement.start', {
    stoneId: props.stone.stoneId,
    mac: mac.value.trim() || undefined,
    leave: leave.value,
    handBack: hasRules.value && handBack.value,
    confirmed: true,
    allowDangerous: allowDangerous.value,
  }).finally(() => (listening.value = false))
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="`Replace ${stone.name}`"
    action="Start"
    :task="task"
    :disabled="dangers.length > 0 && !allowDangerous"
    @submit="task.run(start)"
    @close="listening || emit('close')"
  >
    <p class="muted">
      The new stone gets id {{ stone.stoneId }}, the name and the room{{
        inherited.length > 0 ? `, and ${inherited.join(', ')}` : ''
      }}. The old one keeps the site's keys and this id unless it is reset, so it must never get power here
      again.
    </p>
    <SimulatedPower
      v-if="maintenance?.controlsPower && stone.mac"
      :mac="stone.mac"
      :actions="['off', 'on']"
    />
    <label class="field">
      <span>MAC address of the new stone</span>
      <input v-model="mac" placeholder="Leave empty to walk up to it" spellcheck="false" />
    </label>
    <label class="field">
      <span>Afterwards, leave it</span>
      <select v-model="leave">
        <option v-for="(label, value) in LEAVE_LABELS" :key="value" :value="value">{{ label }}</option>
      </select>
    </label>
    <HandBackChoice v-if="hasRules" v-model="handBack" />
    <UiNotice tone="warning" title="The load will be switched on">{{ RELAY_WARNING }}</UiNotice>
    <DangerConsent v-model="allowDangerous" :dangers="dangers" />
    <p v-if="listening" class="muted" role="status">
      Listening whether id {{ stone.stoneId }} is still in use…
    </p>
  </UiDialog>
</template>
