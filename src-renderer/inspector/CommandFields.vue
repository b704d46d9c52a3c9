<script setup lang="ts">
import { useId, watch } from 'vue'
import { FIELD_HINTS } from '../../shared/protocol/command-fields.ts'
import type { CommandField } from '../../shared/protocol/command-fields.ts'
import { STATES } from '../../shared/protocol/states.ts'

/** The inputs of one command. Other fields start them afresh. */
const props = defineProps<{ fields: CommandField[] }>()
const typed = defineModel<Record<string, string>>({ required: true })
const statesId = useId()

watch(
  () => props.fields,
  (fields) => {
    typed.value = Object.fromEntries(
      fields.map((field) => [field.name, field.fallback ?? (field.kind === 'boolean' ? 'false' : '')]),
    )
  },
  { immediate: true },
)
</script>

<template>
  <template v-for="field in fields" :key="field.name">
    <label v-if="field.kind === 'boolean'" class="choice">
      <input v-model="typed[field.name]" type="checkbox" true-value="true" false-value="false" />{{
        field.name
      }}
    </label>
    <label v-else class="field">
      <span>{{ field.name }}</span>
      <input
        v-model="typed[field.name]"
        :type="field.kind === 'key' ? 'password' : 'text'"
        :list="field.kind === 'state' ? statesId : undefined"
        :placeholder="FIELD_HINTS[field.kind]"
        maxlength="1024"
        spellcheck="false"
      />
    </label>
  </template>
  <datalist :id="statesId"><option v-for="(_, state) in STATES" :key="state" :value="state" /></datalist>
</template>
