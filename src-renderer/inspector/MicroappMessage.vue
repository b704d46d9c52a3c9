<script setup lang="ts">
import { LoaderCircle, Send } from '@lucide/vue'
import { ref, shallowRef } from 'vue'
import type { MessageOutcome, MicroappStatus } from '../../shared/api/microapps.ts'
import { MAX_MESSAGE_SIZE } from '../../shared/protocol/microapps.ts'
import { request } from '../api/client.ts'
import UiError from '../ui/UiError.vue'
import UiSegments from '../ui/UiSegments.vue'
import { useTask } from '../ui/use-task.ts'

const FORMATS = [
  { value: 'text', label: 'Text' },
  { value: 'hex', label: 'Hex' },
] as const

const props = defineProps<{ deviceId: string }>()
const emit = defineEmits<{ status: [MicroappStatus] }>()

const task = useTask()
const format = ref<'text' | 'hex'>('text')
const message = ref('')
const outcome = shallowRef<MessageOutcome>()

async function send(): Promise<void> {
  outcome.value = undefined
  const params = { deviceId: props.deviceId, message: message.value, hex: format.value === 'hex' }
  outcome.value = await request('microapp.message', params)
  emit('status', outcome.value)
}
</script>

<template>
  <form class="card padded stack" aria-label="Message to the microapp" @submit.prevent="task.run(send)">
    <h2>Message</h2>
    <div class="row">
      <UiSegments v-model="format" label="Format" :options="FORMATS" />
      <input
        v-model="message"
        class="grow"
        :class="{ mono: format === 'hex' }"
        aria-label="Message"
        autocomplete="off"
        :placeholder="`1 to ${MAX_MESSAGE_SIZE} bytes`"
      />
      <button class="button" :disabled="!message">
        <LoaderCircle v-if="task.pending" class="spin" /><Send v-else />Send
      </button>
    </div>
    <UiError :error="task.error" />
    <div v-if="outcome" role="status">
      <p v-if="!outcome.replies" class="muted">
        Sent. A reply can only be read on the stone's own serial port.
      </p>
      <p v-else-if="outcome.replies.length === 0" class="muted">Sent. No reply came.</p>
      <p v-for="(reply, index) in outcome.replies" :key="index">
        <span class="muted">Reply </span><span class="mono">{{ reply }}</span>
      </p>
    </div>
  </form>
</template>
