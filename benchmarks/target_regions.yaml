# Outlines of hot targets, as x,y corners in pixels. Model-labelled from the infrared images alone, before
# target_region was written. Paths start from the folder of the public sets (see datasets.md).
tuning:
  carLight:
    images: [vifb/IR/carLight.jpg, vifb/VI/carLight.jpg]
    targets:
      car: 165,364 254,362 256,422 165,426
  fight:
    images: [vifb/IR/fight.jpg, vifb/VI/fight.jpg]
    targets:
      person: 255,189 272,188 293,188 293,193 286,196 276,194 256,194
  labMan:
    images: [vifb/IR/labMan.jpg, vifb/VI/labMan.jpg]
    targets:
      head: 230,138 266,136 280,160 280,195 268,215 268,236 250,246 232,232 232,208 218,190 218,155
  manCall:
    images: [vifb/IR/manCall.jpg, vifb/VI/manCall.jpg]
    targets:
      person: 265,100 273,100 274,112 277,128 277,138 281,151 277,162 272,160 275,150 269,143 267,160 266,173 262,173 261,136 262,126 258,113 264,110
  manWalking:
    images: [vifb/IR/manWalking.jpg, vifb/VI/manWalking.jpg]
    targets:
      person: 274,90 277,90 279,100 280,110 286,122 283,122 277,113 272,122 269,122 273,110 274,100
  manwithbag:
    images: [vifb/IR/manwithbag.jpg, vifb/VI/manwithbag.jpg]
    targets:
      person: 237,212 247,211 252,222 265,230 267,255 266,280 282,322 275,326 252,286 244,298 246,328 233,329 233,290 240,275 243,254 231,252 231,245 244,242 237,224
  peopleshadow:
    images: [vifb/IR/peopleshadow.jpg, vifb/VI/peopleshadow.jpg]
    targets:
      person: 146,81 148,81 150,89 149,101 148,96 145,96 143,101 144,94 143,86
  snow:
    images: [vifb/IR/snow.jpg, vifb/VI/snow.jpg]
    targets:
      person: 259,235 263,235 264,246 270,246 270,258 267,272 269,296 265,297 261,272 258,276 256,290 251,288 255,270 252,266 255,249 259,245
  walking:
    images: [vifb/IR/walking.jpg, vifb/VI/walking.jpg]
    targets:
      person: 176,151 180,152 182,164 182,180 185,183 180,183 178,172 171,178 168,181 168,177 174,171 172,158
  walkingnight:
    images: [vifb/IR/walkingnight.jpg, vifb/VI/walkingnight.jpg]
    targets:
      person: 172,78 173,78 174,88 175,95 169,95 171,87
held_out:
  octec:
    images: [classic/octec_ir.png, classic/octec_vis.png]
    targets:
      near person: 317,247 321,247 325,253 325,259 323,262 323,272 319,273 316,262 314,255
      far person: 463,251 466,252 468,256 467,265 462,265
      smoke source: 556,294 561,292 567,296 567,300 561,301 556,299
  tno 01:
    images: [tno/ir/01.png, tno/vi/01.png]
    targets:
      left person: 167,296 184,292 184,316 197,324 201,350 198,385 190,392 188,432 178,430 172,400 166,412 163,442 153,440 151,388 143,385 146,350 149,326 166,316
      right face: 335,304 343,302 350,312 347,322 340,325 335,316
  tno 02:
    images: [tno/ir/02.png, tno/vi/02.png]
    targets:
      person: 191,407 276,408 286,391 318,391 345,384 358,370 372,370 378,392 395,418 420,422 420,433 352,432 322,406 305,412 298,431 262,431 225,422 192,424
      smoke source: 50,413 72,418 100,431 135,440 212,440 212,448 125,452 92,443 52,428
  tno 03:
    images: [tno/ir/03.png, tno/vi/03.png]
    targets:
      person: 310,108 333,108 337,130 334,146 361,158 373,200 379,262 362,269 364,320 361,365 365,387 341,390 338,350 326,280 319,280 314,330 301,362 298,389 277,388 279,355 274,310 281,270 267,265 269,215 281,160 311,147 306,128
  tno 10:
    images: [tno/ir/10.png, tno/vi/10.png]
    targets:
      person: 371,251 377,251 378,258 384,264 386,274 384,288 379,294 392,298 401,303 400,309 396,303 378,299 375,309 372,309 370,292 373,286 372,262 370,258
  tno 17:
    images: [tno/ir/17.png, tno/vi/17.png]
    targets:
      person: 259,206 268,205 269,218 272,222 269,238 272,252 268,256 273,280 275,298 280,302 269,305 264,288 258,266 255,280 244,296 244,304 237,298 239,287 246,276 241,258 241,239 235,231 246,220 258,215
