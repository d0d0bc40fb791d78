// Clipboard HTML in the shapes that two word processors give it. The text is made up.

export const span = (text, style = "font-weight:400;font-style:normal") =>
  `<span style="font-size:11pt;font-family:Arial,sans-serif;color:#000000;background-color:transparent;${style};text-decoration:none;vertical-align:baseline;white-space:pre;white-space:pre-wrap;">${text}</span>`
export const line = (content) =>
  `<p dir="ltr" style="line-height:1.38;margin-top:0pt;margin-bottom:0pt;" role="presentation">${content}</p>`
const item = (text, level) =>
  `<li dir="ltr" style="list-style-type:disc;font-weight:400;white-space:pre;" aria-level="${level}">${line(span(text))}</li>`

export const GOOGLE_DOCS = `<meta charset="utf-8"><b style="font-weight:normal;" id="docs-internal-guid-1a2b3c4d-7fff"><h2 dir="ltr">${span("Plan")}</h2>${line(
  `${span("Plain, ")}${span("bold", "font-weight:700")}${span(", ")}${span("slanted", "font-style:italic")}${span(" ")}<a href="https://example.com/" style="text-decoration:none;">${span("link")}</a>`,
)}<ul style="margin-top:0;">${item("outer", 1)}<ul>${item("inner", 2)}</ul></ul><div dir="ltr" align="left"><table style="border:none;"><colgroup><col width="100" /><col width="100" /></colgroup><tbody><tr style="height:0pt"><td style="padding:5pt;">${line(span("a"))}</td><td>${line(span("b"))}</td></tr></tbody></table></div></b>`

export const listed = (text, list, level, bullet, style = "") =>
  `<p class=MsoListParagraphCxSpMiddle style='${style}text-indent:-.25in;mso-list:l${list} level${level} lfo1'><![if !supportLists]><span\nstyle='font-family:Symbol'><span style='mso-list:Ignore'>${bullet}<span style='font:7.0pt "Times New Roman"'>&nbsp;&nbsp;&nbsp;\n</span></span></span><![endif]>${text}<o:p></o:p></p>\n`

export const fromWord = (
  body,
  styles = "",
) => `<html xmlns:o="urn:schemas-microsoft-com:office:office"><head><meta name=ProgId content=Word.Document><!--[if gte mso 9]><xml><o:OfficeDocumentSettings><o:AllowPNG/></o:OfficeDocumentSettings></xml><![endif]--><style><!-- p.MsoNormal {margin:0in;} ${styles} --></style></head><body lang=EN-US><!--StartFragment-->
${body}
<!--EndFragment--></body></html>`

export const WORD = fromWord(`<h1>Report<o:p></o:p></h1>
<p class=MsoNormal>Plain, <b style='mso-bidi-font-weight:normal'>bold</b> and
<i>slanted</i><o:p></o:p></p>
${listed("outer", 0, 1, "·")}${listed("inner", 0, 2, "o")}${listed("again", 0, 1, "·")}${listed("first", 1, 1, "1.")}
<table class=MsoTableGrid border=1><tr><td width=312 valign=top><p class=MsoNormal>a<o:p></o:p></p></td><td><p class=MsoNormal>b<o:p></o:p></p></td></tr></table>`)

/** Word puts a picture in a temporary file, and names that twice. */
export const WORD_PICTURE = `<span style='mso-no-proof:yes'><!--[if gte vml 1]><v:shape id="Picture_x0020_1" style='width:90pt;height:60pt'><v:imagedata src="file:///C:/Users/ann/AppData/Local/Temp/msohtmlclip1/01/clip_image001.png" o:title=""/></v:shape><![endif]--><![if !vml]><img width=120 height=80 src="file:///C:/Users/ann/AppData/Local/Temp/msohtmlclip1/01/clip_image002.png" v:shapes="Picture_x0020_1"><![endif]></span>`
