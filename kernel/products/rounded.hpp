// Products of gates on two qubits in doubles, with a bound on their rounding. Below, u is 2^-53.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <utility>

namespace products {

class RoundedProduct {
 public:
  RoundedProduct() {
    for (int k = 0; k < kSize; ++k) rows_[k][k] = 1;
  }

  // cosine - i sine P, where P is the identity, X, Y or Z for axis 0 to 3. Each number must be within 1.1 u.
  //
  // Those two errors move a unit column by at most 1.6 u. Each real entry of the result is a sum of two products, and
  // their rounding moves the column by at most 2 u (|cosine| + |sine|) < 2.9 u. So the four columns move by less than
  // 9 u in the Frobenius norm. Taking 12 u covers higher orders and underflow, for fewer than 2^40 gates.
  void rotate(int qubit, int axis, double cosine, double sine) {
    const Matrix old = rows_;
    for (int row = 0; row < kSize; ++row) {
      const double sign = axis >= 2 && (row >> qubit & 1) ? -1 : 1;
      const Row& source = old[axis == 1 || axis == 2 ? row ^ 1 << qubit : row];
      for (int k = 0; k < kSize; ++k) {
        const Complex turned = axis == 2 ? -source[k] : Complex(source[k].imag(), -source[k].real());
        rows_[row][k] = cosine * old[row][k] + sign * sine * turned;
      }
    }
    rounding_ += 12 * kUnit;
  }

  void cx(int control) { std::swap(rows_[1 << control], rows_[3]); }

  void cz() {
    for (Complex& entry : rows_[3]) entry = -entry;
  }

  // An upper bound on the operator norm of the exact product less the identity.
  //
  // With |A| the Frobenius norm and B = (A / |A|)†(A / |A|), the operator norm of A is |A| times the root of B's.
  // After n such steps, taking 1 for the last operator norm loses a factor of at most 2^(2^-n). One step rounds the
  // operator norm by less than 30 u of itself, and each counts half as much as the one before, so 128 u covers them
  // and the subtraction. The allowance for underflow in `rotate` covers a difference too small to square.
  double distance_from_identity() const {
    Matrix matrix = rows_;
    for (int k = 0; k < kSize; ++k) matrix[k][k] -= 1;
    return operator_norm(matrix, kSquarings) * (1 + 128 * kUnit) + rounding_;
  }

 private:
  static constexpr int kSize = 4, kSquarings = 50;
  static constexpr double kUnit = 0x1p-53, kNegligible = 0x1p-200;
  using Complex = std::complex<double>;
  using Row = std::array<Complex, kSize>;
  using Matrix = std::array<Row, kSize>;

  static double operator_norm(Matrix matrix, int squarings) {
    double square = 0;
    for (const Row& row : matrix)
      for (const Complex& entry : row) square += entry.real() * entry.real() + entry.imag() * entry.imag();
    const double frobenius = std::sqrt(square);
    if (squarings == 0 || square < kNegligible) return frobenius;
    Matrix gram{};
    for (Row& row : matrix) {
      for (Complex& entry : row) entry /= frobenius;
      for (int i = 0; i < kSize; ++i)
        for (int j = 0; j < kSize; ++j) gram[i][j] += std::conj(row[i]) * row[j];
    }
    return frobenius * std::sqrt(operator_norm(gram, squarings - 1));
  }

  Matrix rows_{};
  double rounding_ = 0;
};

}  // namespace products
