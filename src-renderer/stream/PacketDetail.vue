<script setup lang="ts">
import { X } from '@lucide/vue'
import { computed, shallowRef, watch } from 'vue'
import { formatValue, PACKET_KINDS } from '../../shared/api/stream.ts'
import type { Packet } from '../../shared/api/stream.ts'
import { fromHex } from '../../shared/bytes.ts'
import { dissectIBeacon } from '../../shared/protocol/ibeacon.ts'
import type { Field } from '../../shared/protocol/layout.ts'
import { dissectServiceData, isServiceData } from '../../shared/protocol/service-data.ts'
import StoneLink from '../stones/StoneLink.vue'
import HexView from '../ui/HexView.vue'
import { formatTime, TRUST } from './describe.ts'

const props = defineProps<{ packet: Packet }>()
defineEmits<{ close: [] }>()

const fields = computed<Field[]>(() => {
  const { fields, kind, raw, decrypted } = props.packet
  if (fields) return fields
  const bytes = fromHex(decrypted ?? raw)
  if (kind === 'ibeacon') return dissectIBeacon(bytes)
  return isServiceData(bytes) ? dissectServiceData(bytes, kind !== 'undecryptable') : []
})
const lit = shallowRef<Field | null>(null)
watch(fields, () => (lit.value = null))

/** In encrypted bytes a field cannot be pointed out, except in an advertisement's header, which is not encrypted. */
const litRaw = computed(() =>
  props.packet.decrypted === null || (!props.packet.fields && lit.value && lit.value.end <= 2)
    ? lit.value
    : null,
)

function pointAt(offset: number | null): void {
  lit.value =
    fields.value.find(({ start, end }) => offset !== null && offset >= start && offset < end) ?? null
}
</script>

<template>
  <aside class="card detail" aria-label="Packet">
    <div class="row">
      <h2 class="clip">{{ PACKET_KINDS[packet.kind] }}</h2>
      <span class="badge" :class="TRUST[packet.trust].tone">{{ TRUST[packet.trust].label }}</span>
      <span class="grow" />
      <button class="button quiet icon" aria-label="Close the packet" @click="$emit('close')"><X /></button>
    </div>
    <p class="muted small">
      <StoneLink :stone="{ deviceId: packet.deviceId }" class="link">{{
        packet.name ?? packet.deviceId
      }}</StoneLink>
      {{ packet.name ? `· ${packet.deviceId}` : '' }} · {{ formatTime(packet.at) }}
    </p>
    <p v-if="packet.decrypted === null" class="small">{{ packet.summary }}</p>
    <div class="panes">
      <div v-if="packet.raw" class="bytes">
        <h3 class="muted small">Raw</h3>
        <HexView
          :hex="packet.raw"
          label="Raw bytes"
          :columns="6"
          :highlight="litRaw"
          @point="pointAt(packet.decrypted === null ? $event : null)"
        />
        <template v-if="packet.decrypted !== null">
          <h3 class="muted small">Decrypted</h3>
          <HexView
            :hex="packet.decrypted"
            label="Decrypted bytes"
            :columns="6"
            :highlight="lit"
            @point="pointAt"
          />
        </template>
      </div>
      <div v-if="fields.length" class="grow fields">
        <h3 class="muted small">Fields</h3>
        <dl class="small" @pointerleave="lit = null">
          <div
            v-for="(field, index) in fields"
            :key="index"
            tabindex="0"
            :class="{ lit: field.start === lit?.start && field.name === lit.name }"
            @pointerenter="lit = field"
            @focus="lit = field"
          >
            <dt class="muted">{{ field.name }}</dt>
            <dd>{{ formatValue(field.value) }}</dd>
          </div>
        </dl>
      </div>
    </div>
  </aside>
</template>

<style scoped>
.detail {
  display: flex;
  flex: none;
  flex-direction: column;
  gap: 2px;
  width: 440px;
  padding: 8px 8px 10px 14px;
  overflow-wrap: anywhere;
}
.panes {
  display: flex;
  gap: 10px;
  min-height: 0;
}
.bytes,
.fields {
  overflow-y: auto;
}
.bytes {
  flex: none;
}
h3 {
  margin: 8px 0 4px;
}
.fields h3 {
  padding-left: 6px;
}
dl > div {
  display: flex;
  flex-wrap: wrap;
  justify-content: space-between;
  gap: 0 10px;
  padding: 2px 6px;
  border-radius: 4px;
  outline-offset: -2px;
  font-variant-numeric: tabular-nums;
}
.lit {
  background: var(--accent-soft);
}
</style>
