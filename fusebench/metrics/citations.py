"""These papers are cited by metrics of more than one family."""

VIFB = "As in Zhang, Ye and Xiao (2020), VIFB: a visible and infrared image fusion benchmark, CVPR Workshops"
