library(testthat)
library(fedspca)

test_check("fedspca")
