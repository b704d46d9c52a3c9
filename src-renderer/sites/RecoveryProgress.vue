<script setup lang="ts">
import { computed } from 'vue'
import { RECOVERY_STEPS } from '../../shared/api/maintenance.ts'
import type { RecoveryStatus } from '../../shared/api/maintenance.ts'
import { formatDuration } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiError from '../ui/UiError.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useNow } from '../ui/use-now.ts'
import { useTask } from '../ui/use-task.ts'
import SimulatedPower from './SimulatedPower.vue'
import StepList from './StepList.vue'

const props = defineProps<{ recovery: RecoveryStatus; controlsPower: boolean }>()

const task = useTask()
const now = useNow()
const secondsLeft = computed(() => Math.max(0, Math.round((props.recovery.deadline - now.value) / 1000)))

const startAgain = (): Promise<unknown> =>
  request('recovery.start', { deviceId: props.recovery.deviceId, confirmed: true })
</script>

<template>
  <UiDialog
    :title="`Recovering ${recovery.mac ?? recovery.deviceId}${recovery.simulated ? ' (simulated)' : ''}`"
    :action="recovery.state === 'failed' ? 'Start again' : undefined"
    :task="task"
    @submit="task.run(startAgain)"
    @close="task.run(() => request('recovery.stop', {}))"
  >
    <StepList :steps="RECOVERY_STEPS" :current="recovery.step" :state="recovery.state" aria-live="polite" />
    <template v-if="recovery.state === 'running'">
      <SimulatedPower
        v-if="controlsPower && recovery.mac && recovery.step === 'power'"
        :mac="recovery.mac"
        :actions="['cycle']"
      />
      <p class="muted small">
        This goes on by itself, and waits {{ formatDuration(secondsLeft) }} more for this step. Closing stops
        it.
      </p>
    </template>
    <UiNotice v-else-if="recovery.state === 'done'" tone="success" title="The stone is in setup mode">
      <p v-for="note in recovery.notes" :key="note">{{ note }}</p>
      <p v-if="!recovery.notes.length">It can now be set up like a new one.</p>
    </UiNotice>
    <UiError :error="recovery.error" />
  </UiDialog>
</template>
