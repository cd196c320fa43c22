#pragma once

#include "tmopt/metrics/metric.hpp"

namespace tmopt {

// colorvideovdp/
MetricInfo cvvdp_metric(const std::string& calibration_file = "");
MetricInfo cvvdp_tm_metric(const std::string& calibration_file = "");

// hdrvdp/
MetricInfo civdm_metric();
MetricInfo hdr_vdp_3_metric();

// specialised/
MetricInfo tmqi_metric();
MetricInfo fsitm_metric();
MetricInfo tmqi2_metric();
MetricInfo fftmi_metric();
MetricInfo wcn_metric();
MetricInfo cqe_metric();
MetricInfo delta_cqe_metric();
MetricInfo lost_shadows_metric();

// general/
MetricInfo psnr_metric();
MetricInfo psnr_y_metric();
MetricInfo ssim_metric();
MetricInfo ssim_y_metric();
MetricInfo ms_ssim_metric();
MetricInfo haarpsi_metric();
MetricInfo mdsi_metric();
MetricInfo fsim_metric();
MetricInfo gmsd_metric();

// colour/
MetricInfo de2000_metric();
MetricInfo flip_metric();

}  // namespace tmopt
