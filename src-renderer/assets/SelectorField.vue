<script setup lang="ts">
import { NAMED_SELECTORS } from '../../shared/assets/selectors.ts'
import type { SelectorDraft } from './draft.ts'

defineProps<{ label: string }>()
const selector = defineModel<SelectorDraft>({ required: true })
</script>

<template>
  <div class="row">
    <label class="field grow">
      <span>{{ label }}</span>
      <select v-model="selector.kind" :aria-label="label">
        <option v-for="named in NAMED_SELECTORS" :key="named.key" :value="named.key">
          {{ named.label }}
        </option>
        <option value="adData">A whole field</option>
        <option value="maskedAdData">Some bytes of a field</option>
      </select>
    </label>
    <label v-if="selector.kind === 'adData' || selector.kind === 'maskedAdData'" class="field short">
      <span>AD type</span>
      <input v-model="selector.adType" class="mono" placeholder="0x16" />
    </label>
    <label v-if="selector.kind === 'maskedAdData'" class="field short">
      <span>Bytes</span>
      <input v-model="selector.positions" class="mono" placeholder="0-3,6" title="Positions, from 0" />
    </label>
  </div>
</template>

<style scoped>
.short {
  width: 84px;
}
</style>
