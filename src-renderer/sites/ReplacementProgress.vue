<script setup lang="ts">
import { LoaderCircle } from '@lucide/vue'
import { computed, ref } from 'vue'
import { WAIT_LABELS } from '../../shared/api/jobs.ts'
import type { ReplacementStatus } from '../../shared/api/maintenance.ts'
import { asksAboutKeys } from '../../shared/api/queue.ts'
import { describeDeviceType } from '../../shared/protocol/device-types.ts'
import { request } from '../api/client.ts'
import UnencryptedConsent from '../provision/UnencryptedConsent.vue'
import UiDialog from '../ui/UiDialog.vue'
import UiError from '../ui/UiError.vue'
import UiNotice from '../ui/UiNotice.vue'
import UiSignal from '../ui/UiSignal.vue'
import { useTask } from '../ui/use-task.ts'
import StepList from './StepList.vue'

const props = defineProps<{ replacement: ReplacementStatus }>()

const task = useTask()
const queue = computed(() => props.replacement.queue)
const row = computed(() => queue.value.rows[0]!)
const candidate = computed(() => queue.value.walk?.candidate)
const asksConsent = computed(() => queue.value.state === 'idle' && asksAboutKeys(row.value))
const accepted = ref(false)
const action = computed(() => {
  if (asksConsent.value) return 'Write the keys'
  if (candidate.value) return 'This is it'
  return queue.value.state === 'idle' && row.value.status !== 'done' ? 'Try again' : undefined
})

function onCandidate(what: 'identify' | 'reject' | 'confirm'): void {
  void task.run(() => request(`replacement.${what}`, { deviceId: candidate.value!.id }))
}

function retry(): void {
  void task.run(() => request('replacement.retry', { allowUnencrypted: asksConsent.value }))
}

function control(what: 'startOver' | 'stop'): void {
  void task.run(() => request(`replacement.${what}`, {}))
}
</script>

<template>
  <UiDialog
    :title="`Replacing ${row.name}`"
    :action="action"
    :task="task"
    :disabled="asksConsent && !accepted"
    @submit="candidate ? onCandidate('confirm') : retry()"
    @close="control('stop')"
  >
    <template v-if="queue.walk">
      <p class="muted">
        Walk up to the new stone{{ row.room ? ` in ${row.room}` : '' }}. The nearest is offered.
      </p>
      <div v-if="candidate" class="card padded row">
        <strong class="grow">{{ describeDeviceType(candidate.deviceType ?? 0).name }}</strong>
        <span class="mono">{{ candidate.mac }}</span>
        <UiSignal :rssi="candidate.rssi" />
      </div>
      <p v-else class="row">
        <LoaderCircle class="spin" />Listening for a new stone. Check that it has power.
      </p>
      <div class="row">
        <template v-if="candidate">
          <button type="button" class="button" @click="onCandidate('identify')">Identify by switching</button>
          <button type="button" class="button" @click="onCandidate('reject')">Not this one</button>
        </template>
        <button v-if="queue.walk.rejected" type="button" class="button quiet" @click="control('startOver')">
          Offer all again
        </button>
      </div>
    </template>
    <template v-else-if="row.status === 'done'">
      <UiNotice tone="success" title="Replaced and verified"
        >Id {{ row.stoneId }} is now <span class="mono">{{ row.mac }}</span>.</UiNotice
      >
      <UiNotice v-for="note in replacement.notes" :key="note" tone="warning">{{ note }}</UiNotice>
    </template>
    <StepList v-else-if="row.step" :steps="queue.steps" :current="row.step" state="running" />
    <p v-else-if="queue.state !== 'idle' && row.waitingFor" class="row" role="status">
      <LoaderCircle class="spin" />{{ WAIT_LABELS[row.waitingFor] }}: <span class="mono">{{ row.mac }}</span>
    </p>
    <UnencryptedConsent v-if="asksConsent" v-model="accepted"
      >It is safer to use a stone with newer firmware.</UnencryptedConsent
    >
    <UiError v-else-if="!row.step" :error="row.error" />
  </UiDialog>
</template>
