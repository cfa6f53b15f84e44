"""Each metric's main formula, in LaTeX. Its docstring explains the symbols and gives the details."""

_MEAN = r"\mathrm{mean}\,"
_OVER_SOURCES = r"\mathrm{mean}_S\,"
_UIQI = r"\frac{2\mu_X\mu_F}{\mu_X^2+\mu_F^2}\cdot\frac{2\,\mathrm{cov}(X,F)}{\sigma_X^2+\sigma_F^2}"
_EDGE_ERROR = r"\frac{\sum_{\text{WHERE}} (1-Q)\,w}{\sum w}"
_BLEND = r"\lambda\,\mathrm{sim}(A,F)+(1-\lambda)\,\mathrm{sim}(B,F)"
_FEATURES = _MEAN + r"\frac{2\,(H_p+H_q-H_{\text{joint}})}{H_p+H_q}"
_AP = r"\mathrm{mean}_c\,\mathrm{mean}_{t=0.50,\,0.55,\ldots,\,0.95}\,\mathrm{AP}_c(t)"
_AR = _AP.replace("AP", "recall")
_SSIM = (
    r"\frac{(2\mu_X\mu_F+C_1)\,(2\,\mathrm{cov}(X,F)+C_2)}"
    r"{(\mu_X^2+\mu_F^2+C_1)\,(\sigma_X^2+\sigma_F^2+C_2)}"
)

FORMULAS = {
    "en": r"-\sum_{l=0}^{255} p(l)\log_2 p(l)",
    "sd": rf"\sqrt{{{_MEAN}(F-{_MEAN}F)^2}}",
    "sf": r"\sqrt{\frac{\sum d_x^2+\sum d_y^2}{H\,W}}",
    "ag": _MEAN + r"\sqrt{\frac{d_x^2+d_y^2}{2}}",
    "ei": _MEAN + r"\sqrt{s_x^2+s_y^2}",
    "mi": r"\sum_S \left(H(S)+H(F)-H(S,F)\right)",
    "nmi": r"\sum_S \frac{2\,I(S;F)}{H(S)+H(F)}",
    "te": r"\sum_S \frac{1}{1-q}\left(1-\sum \frac{p_{SF}^q}{(p_S\,p_F)^{q-1}}\right)",
    "ncie": r"1+\frac{1}{8}\sum_{i=1}^{K}\frac{\lambda_i}{K}\log_2\frac{\lambda_i}{K}",
    "ce": _OVER_SOURCES + r"\sum_l p_S(l)\log_2\frac{p_S(l)}{p_F(l)}",
    **dict.fromkeys(["fmi_pixel", "fmi_dct", "fmi_wavelet"], _FEATURES),
    "cc": _OVER_SOURCES + r"\mathrm{corr}(S,F)",
    "scd": r"\mathrm{corr}(F-B,\,A)+\mathrm{corr}(F-A,\,B)",
    "mse": _OVER_SOURCES + _MEAN + "(S-F)^2",
    "rmse": _OVER_SOURCES + rf"\sqrt{{{_MEAN}(S-F)^2}}",
    "psnr": r"10\log_{10}\frac{255^2}{\mathrm{MSE}}",
    "ssim": _MEAN + _SSIM.replace("X", "S"),
    "ms_ssim": _OVER_SOURCES + r"\mathrm{SSIM}_5^{\,w_5}\prod_{j=1}^{4}"
    r"\left(\mathrm{mean}_j\,\frac{2\,\mathrm{cov}(S,F)+C_2}{\sigma_S^2+\sigma_F^2+C_2}\right)^{w_j}",
    "qy": _MEAN + rf"\begin{{cases}}{_BLEND} & \mathrm{{sim}}(A,B)\ge 0.75\\"
    r"\max\left(\mathrm{sim}(A,F),\,\mathrm{sim}(B,F)\right) & \text{elsewhere}\end{cases}",
    "mef_ssim": r"\prod_{j=1}^{3}\left(\mathrm{mean}_j\,"
    r"\frac{2\,\mathrm{cov}(\text{desired},F)+7.65^2}{\sigma_{\text{desired}}^2+\sigma_F^2+7.65^2}\right)^{w_j}",
    "uiqi": _MEAN + _UIQI.replace("X", "S"),
    "qs": _MEAN + r"\sum_S \lambda_S\,\mathrm{sim}(S,F),\qquad \lambda_S=\frac{\sigma_S^2}{\sum \sigma^2}",
    "qw": r"\frac{\sum c\sum_S \lambda_S\,\mathrm{sim}(S,F)}{\sum c},\qquad c=\max_S \sigma_S^2",
    "qe": r"Q_W^{1-\alpha}\cdot Q_W(\text{edges})^{\alpha}",
    "qc": _MEAN + rf"\left({_BLEND}\right)",
    "qabf": r"\frac{\sum_S\sum \mathrm{keep}(r,a)\,g_S}{\sum_S\sum g_S},\qquad "
    r"\mathrm{keep}(r,a)=\frac{0.9994}{1+e^{-15(r-0.5)}}\cdot\frac{0.9879}{1+e^{-22(a-0.8)}}",
    "nabf": _EDGE_ERROR.replace(r"\text{WHERE}", r"g_F>\max g_S"),
    "labf": _EDGE_ERROR.replace(r"\text{WHERE}", r"g_F\le\max g_S"),
    "qgrad": rf"\sum_S \left|{_MEAN}\omega_S\,q_S\right|,\qquad "
    rf"q_S=Q(g_S,g_F)\cdot{_MEAN}\left(1-\frac{{\delta}}{{\pi/2}}\right)",
    "qgrad_vector": _MEAN + r"\sum_S \omega_S\,\frac{2\,\|\mu_S\|\,\|\mu_F\|}{\|\mu_S\|^2+\|\mu_F\|^2}\cdot"
    r"\frac{2\,\|\mathrm{cov}(z_S,z_F)\|}{\sigma_S^2+\sigma_F^2}",
    "qm": r"Q_1^{2/3}\,Q_2^{1/3},\qquad Q_{\text{level}}=\frac{\sum \mathrm{EP}_S\,w_S}{\sum w_S}",
    "fsim": _OVER_SOURCES + r"\frac{\sum m\;s(\mathrm{PC}_S,\mathrm{PC}_F,0.85)\;s(G_S,G_F,160)}{\sum m},"
    r"\qquad m=\max(\mathrm{PC}_S,\mathrm{PC}_F)",
    "qcv": r"\frac{\sum_S\sum_{\text{tiles}} w_S\,\mathrm{mean}\left(\mathrm{filter}(S-F)^2\right)}"
    r"{\sum_S\sum_{\text{tiles}} w_S}",
    "qsf": r"\frac{\mathrm{SF}_4(F)}{\mathrm{SF}_4(\text{ideal})}-1",
    "qquat": r"\frac{\sum_S\sum \mathrm{keep}(r,a)\,s_S}{\sum_S\sum s_S}",
    "idm": _OVER_SOURCES + _MEAN + r"\left|S-F\right|",
    "vif": r"\sum_S \frac{\sum\log\left(1+\frac{g^2\sigma_S^2}{v+2}\right)}"
    r"{\sum\log\left(1+\frac{\sigma_S^2}{2}\right)}",
    "qcb": _MEAN + r"\sum_S \frac{{c'_S}^2}{\sum {c'}^2}\cdot\frac{\min(c'_S,c'_F)}{\max(c'_S,c'_F)}",
    "mef_quality": r"\text{purity}^{2.6}\cdot\text{contrast}^{1.4}\cdot\text{colour}^{0.25}",
    "ref_ce": r"\sum_l p_R(l)\log_2\frac{p_R(l)}{p_F(l)}",
    "ref_mae": _MEAN + r"\left|R-F\right|",
    "ref_rmse": rf"\sqrt{{{_MEAN}(R-F)^2}}",
    "ref_psnr": r"20\log_{10}\frac{\text{peak}}{\mathrm{RMSE}_{\text{ref}}}",
    "ref_corr": r"\frac{\mathrm{cov}(R,F)}{\sigma_R\,\sigma_F}",
    "ref_ddr": _MEAN + r"\frac{\left|R-F\right|}{F}",
    "ref_dc": r"\sigma_R-\sigma_F",
    "ref_mi": "H(R)+H(F)-H(R,F)",
    "ref_ssim": _MEAN + _SSIM.replace("X", "R"),
    "mspsnr": _MEAN + r"\frac{\zeta\,\Delta_{\max}}{\Delta+\zeta\,\Delta_{\max}}",
    "biswe": r"\sum_{k=t\pm1}"
    + _MEAN
    + r"\left|F_t-\mathrm{warp}\left(F_k,\,\mathrm{flow}(F_t,F_k)\right)\right|",
    "ms2r": _MEAN
    + r"\left|a(F)-a(S)\right|,\qquad a(X)=\mathrm{flow}(X_t,X_{t+1})-\mathrm{flow}(X_{t-1},X_t)",
    "flowd": _MEAN + r"\left|F_t-\mathrm{warp}\left(F_{t-1},\,\mathrm{flow}(V_t,V_{t-1})\right)\right|",
    "ifd_mi": r"\frac{2\left(H(s)+H(f)-H(s,f)\right)}{H(s)+H(f)}",
    **dict.fromkeys(["map50", "map75"], r"\mathrm{mean}_c\,\int_0^1 \mathrm{precision}_c(r)\,dr"),
    **dict.fromkeys(["map", "map_small", "map_medium", "map_large"], _AP),
    **dict.fromkeys(["mar1", "mar10", "mar100"], _AR),
    "precision": r"\mathrm{mean}_c\,\frac{\text{hits}_c}{\text{detections}_c}",
    "recall": r"\mathrm{mean}_c\,\frac{\text{hits}_c}{\text{labels}_c}",
    "miou": r"\mathrm{mean}_c\,\frac{\text{hits}_c}{\text{labelled}_c+\text{predicted}_c-\text{hits}_c}",
    "macc": r"\mathrm{mean}_c\,\frac{\text{hits}_c}{\text{labelled}_c}",
    "pixel_accuracy": r"\frac{\sum_c \text{hits}_c}{\sum_c \text{labelled}_c}",
    "q2n": _MEAN + r"\frac{2\,\|\mu_z\|\,\|\mu_y\|}{\|\mu_z\|^2+\|\mu_y\|^2}\cdot"
    r"\frac{2\,\|\mathrm{cov}(z,y^*)\|}{\sigma_z^2+\sigma_y^2}",
    "q_avg": _MEAN + _UIQI.replace("X", "R"),
    "sam": _MEAN + r"\arccos\frac{\langle R,F\rangle}{\|R\|\,\|F\|}",
    "ergas": r"\frac{100}{r}\sqrt{\mathrm{mean}_k\,\frac{\mathrm{MSE}(R_k,F_k)}{(\mathrm{mean}\,R_k)^2}}",
    "scc": r"\frac{\sum a\,b}{\sqrt{\sum a^2\,\sum b^2}}",
    "d_lambda": r"\mathrm{mean}_{i<j}\,\left|Q(F_i,F_j)-Q(U_i,U_j)\right|",
    "d_s": r"\mathrm{mean}_k\,\left|Q(F_k,P)-Q(U_k,P')\right|",
    "qnr": r"(1-D_\lambda)\,(1-D_s)",
    "d_lambda_k": r"1-Q2^n\left(\mathrm{MTF}(F),\,U\right)",
    "hqnr": r"(1-D_\lambda^K)\,(1-D_s)",
}
