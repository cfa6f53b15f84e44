"""Sources that metrics of more than one family cite."""

VIFB = "As in Zhang, Ye and Xiao (2020), VIFB: a visible and infrared image fusion benchmark, CVPR Workshops"
