<script setup lang="ts">
import { Undo2 } from '@lucide/vue'
import { shallowRef } from 'vue'
import type { ChangeSummary } from '../../shared/api/config.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import RuleChanges from '../behaviours/RuleChanges.vue'
import RulesJobDialog from '../behaviours/RulesJobDialog.vue'
import StoneLink from '../stones/StoneLink.vue'
import UiEmpty from '../ui/UiEmpty.vue'
import ChangeLines from './ChangeLines.vue'
import ConfirmDialog from './ConfirmDialog.vue'
import { useNames } from './use-names.ts'

const nameOf = useNames()
const changes = useTopic('configChanges', {})
const siteRules = useTopic('siteRules', {})
const undoing = shallowRef<ChangeSummary | null>(null)

const leftToUndo = ({ stones }: ChangeSummary): number =>
  stones.filter(({ undone, ended }) => !undone && !ended).length
</script>

<template>
  <section class="card fill" tabindex="0" aria-label="The latest changes">
    <UiEmpty v-if="!changes" title="Opening the changes…" />
    <UiEmpty v-else-if="!changes.length" :icon="Undo2" title="Nothing to undo">
      Each edit, profile and set of rules that you apply shows here, with the values from before it.
    </UiEmpty>
    <table v-else aria-label="Changes">
      <thead>
        <tr>
          <th class="number">Change</th>
          <th>Time</th>
          <th>What</th>
          <th class="stones">Stones</th>
          <th><span class="visually-hidden">Actions</span></th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="change in changes" :key="change.id">
          <td class="number muted">{{ change.id }}</td>
          <td class="nowrap">{{ new Date(change.at).toLocaleString() }}</td>
          <td>
            <strong>{{ change.title }}</strong>
          </td>
          <td>
            <component :is="change.stones.length > 1 ? 'details' : 'div'">
              <summary v-if="change.stones.length > 1">{{ plural(change.stones.length, 'stone') }}</summary>
              <template v-for="stone in change.stones" :key="stone.mac">
                <p>
                  <StoneLink :stone>{{ nameOf(stone.mac) ?? stone.mac }}</StoneLink>
                </p>
                <RuleChanges
                  v-if="stone.rules"
                  class="muted"
                  :change="stone.rules"
                  :rooms="siteRules?.rooms"
                />
                <ChangeLines
                  v-if="stone.changes.length || !stone.rules"
                  class="muted"
                  :changes="stone.changes"
                />
              </template>
            </component>
          </td>
          <td class="actions">
            <div class="row">
              <span v-if="change.simulated" class="badge simulated">Simulated</span>
              <button
                v-if="leftToUndo(change)"
                class="button compact"
                :aria-label="`Undo change ${change.id}`"
                @click="undoing = change"
              >
                Undo
              </button>
              <span v-else class="badge neutral">Undone</span>
            </div>
          </td>
        </tr>
      </tbody>
    </table>
  </section>
  <!-- Rules can switch loads, so undoing them is previewed. -->
  <RulesJobDialog
    v-if="undoing?.stones.some(({ rules }) => rules)"
    :wanted="{ type: 'write', source: { type: 'undo', changeId: undoing.id }, macs: [] }"
    @close="undoing = null"
  />
  <ConfirmDialog
    v-else-if="undoing"
    :title="`Undo: ${undoing.title}`"
    action="Undo"
    :dangers="undoing.dangers"
    :work="(allowDangerous) => request('config.undo', { changeId: undoing!.id, allowDangerous })"
    @close="undoing = null"
  >
    The earlier values go back on {{ plural(leftToUndo(undoing), 'stone') }}. One whose value was changed
    again since is left alone.
  </ConfirmDialog>
</template>

<style scoped>
.stones {
  width: 36%;
}
</style>
