<script setup lang="ts">
import { X } from '@lucide/vue'
import { computed } from 'vue'
import type { ConsoleRow } from '../../shared/api/dongle.ts'
import { fromHex } from '../../shared/bytes.ts'
import { fieldText } from '../../shared/protocol/uart/describe.ts'
import { decodeFromStone, decodeToStone } from '../../shared/protocol/uart/messages.ts'
import HexView from '../ui/HexView.vue'

const props = defineProps<{ row: ConsoleRow }>()
const emit = defineEmits<{ close: [] }>()

const fields = computed(() => {
  const { type, direction, payload, encrypted } = props.row
  if (type === null) return []
  const { value } = (direction === 'in' ? decodeFromStone : decodeToStone)(type, fromHex(payload), encrypted)
  return Object.entries({ type, encrypted, ...value })
})
</script>

<template>
  <aside class="card padded stack" aria-label="Message">
    <div class="row">
      <h2 class="grow clip">{{ row.name }}</h2>
      <span class="muted small">{{ row.direction === 'in' ? 'From the stone' : 'To the stone' }}</span>
      <button class="button quiet icon" aria-label="Close the message" @click="emit('close')"><X /></button>
    </div>
    <p v-if="row.summary && row.group !== 'state'" class="mono">{{ row.summary }}</p>
    <HexView :hex="row.payload" label="Payload" :columns="8" />
    <dl>
      <template v-for="[name, value] in fields" :key="name">
        <dt class="muted">{{ name }}</dt>
        <dd class="mono">{{ fieldText(value) }}</dd>
      </template>
    </dl>
  </aside>
</template>

<style scoped>
aside {
  flex: none;
  width: 320px;
  overflow: auto;
  overflow-wrap: anywhere;
}
dl {
  display: grid;
  grid-template-columns: max-content minmax(0, 1fr);
  align-items: baseline;
  gap: 3px 14px;
}
</style>
