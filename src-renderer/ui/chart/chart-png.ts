import { download } from '../download.ts'
import { readChartTheme } from './chart-theme.ts'

/** What `UiChart`'s `picture()` gives. */
export interface ChartPicture {
  title: string
  canvas: HTMLCanvasElement
  legend: { label: string; color: number }[]
}

const MARGIN = 16
const LINE = 22

/** Saves charts below each other as one PNG. Say in the caption when the data is simulated. */
export async function downloadCharts(
  fileName: string,
  caption: string,
  charts: ChartPicture[],
): Promise<void> {
  const theme = readChartTheme()
  const sheet = document.createElement('canvas')
  const pen = sheet.getContext('2d')!
  const width = Math.max(...charts.map(({ canvas }) => canvas.clientWidth)) + 2 * MARGIN

  /** Returns the height that it took. */
  function draw(): number {
    let [x, y] = [MARGIN, MARGIN]
    const write = (text: string, color: string, weight = 400): void => {
      pen.font = `${weight} 13px ${theme.font}`
      const needed = pen.measureText(text).width
      if (x > MARGIN && x + needed > width - MARGIN) [x, y] = [MARGIN, y + LINE]
      pen.fillStyle = color
      pen.fillText(text, x, y + 13, width - 2 * MARGIN)
      x += needed + MARGIN
    }
    for (const line of caption.split('\n')) {
      write(line, theme.text)
      ;[x, y] = [MARGIN, y + LINE]
    }
    for (const { title, canvas, legend } of charts) {
      ;[x, y] = [MARGIN, y + MARGIN / 2]
      write(title, theme.text, 600)
      for (const { label, color } of legend) write(`● ${label}`, theme.series(color))
      pen.drawImage(canvas, MARGIN, y + LINE, canvas.clientWidth, canvas.clientHeight)
      y += LINE + canvas.clientHeight
    }
    return y + MARGIN
  }

  const height = draw()
  sheet.width = width * devicePixelRatio
  sheet.height = height * devicePixelRatio
  pen.scale(devicePixelRatio, devicePixelRatio)
  pen.fillStyle = theme.surface
  pen.fillRect(0, 0, width, height)
  draw()
  const png = await new Promise<Blob | null>((resolve) => sheet.toBlob(resolve, 'image/png'))
  if (!png) throw new Error('the browser could not make the picture')
  download(fileName, png)
}
