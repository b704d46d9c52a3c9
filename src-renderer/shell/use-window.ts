import { watch } from 'vue'
import { useRouter } from 'vue-router'
import { StudioError } from '../../shared/api/errors.ts'
import { request } from '../api/client.ts'
import { desktopBridge } from '../api/carrier.ts'
import { useTopic } from '../api/use-topic.ts'
import { usePlan } from '../provision/plan-store.ts'
import { useToasts } from '../ui/toasts.ts'
import { SECTIONS } from './router.ts'

const PLAN = /\.(csv|tsv|txt|xlsx?|ods)$/i
const CAPTURE = /\.(cscap|pcap|pcapng|btsnoop|log)$/i

/** What reaches the window as a whole: the desktop's menu, and a file dropped where no screen takes it. */
export function useWindow(): void {
  const router = useRouter()
  const plans = usePlan()
  const toasts = useToasts()

  if (desktopBridge) {
    const screens = Object.values(SECTIONS).flatMap((section) =>
      section.map(({ path, label }) => ({ path, label })),
    )
    watch(useTopic('menu', { screens }), (choice) => choice && router.push(choice.path))
  }

  async function open(file: File): Promise<void> {
    if (PLAN.test(file.name)) {
      await plans.load(file)
      await router.push('/provision')
    } else if (CAPTURE.test(file.name) && desktopBridge) {
      await request('replay.open', { path: desktopBridge.pathOf(file) })
      await router.push('/stream')
    } else {
      // The page never reads a file that may hold keys.
      const droppable = desktopBridge ? 'Plans and captures' : 'Plans'
      const remedy = `${droppable} can. Open keys, backups and other files from their own screens.`
      throw new StudioError('INVALID_INPUT', `${file.name} cannot be dropped here.`, remedy)
    }
  }

  window.addEventListener('dragover', (event) => event.preventDefault())
  window.addEventListener('drop', (event) => {
    const file = event.defaultPrevented ? undefined : event.dataTransfer?.files[0]
    // Left to the browser, the file would replace the page.
    event.preventDefault()
    if (file) void toasts.attempt(open(file))
  })
}
